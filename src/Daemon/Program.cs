using System.Net.Sockets;
using NHubRouter.Daemon.Hosting;
using NHubRouter.Input;
using NHubRouter.Management.Api;
using NHubRouter.Management.Configuration;

if (args.Any(word => word is "--help" or "-h" or "--version"))
{
    Console.WriteLine(args.Contains("--version") ? Arguments.Version : Arguments.Help);
    return 0;
}

try
{
    if (args is ["show", ..])
    {
        await ShowRequest.Parse(args[1..]).RunAsync(Console.Out);
        return 0;
    }

    var arguments = Arguments.Parse(args);
    var config = ConfigReader.Load(arguments.ConfigPath);
    if (arguments.OnlyChecks)
    {
        Console.WriteLine($"{arguments.ConfigPath}: the configuration is valid");
    }
    else
    {
        await RouterHost.RunAsync(arguments, config);
    }

    return 0;
}
catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException or SocketException or RouterException)
{
    Console.Error.WriteLine($"nhubd: {error.Message}");
    return error is InputException ? 2 : 1;
}
