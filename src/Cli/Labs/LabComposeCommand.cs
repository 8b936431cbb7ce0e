using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Containers;
using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab compose</c>: writes a lab for Docker Compose.</summary>
internal static class LabComposeCommand
{
    public static Command Create()
    {
        var output = new Option<string?>("--output", "-o")
        {
            Description = "Where to write the file [default: standard output]",
            HelpName = "FILE",
        };
        var checkout = new Option<string?>("--checkout")
        {
            Description = "NHubRouter's sources, to build the image from [default: this folder, if it has them]",
            HelpName = "FOLDER",
        };
        var command = new Command("compose", "Write a lab as a Compose file, with steady traffic and the live map");
        var arguments = new ContainerArguments(command);
        command.AddOptions(output, checkout);
        return command.WithExamples(
            "nhub lab compose lab/abilene.yaml -o docker-compose.yml",
            "nhub lab compose Geant2012.graphml --hubs 2 --load 120% -o geant.yml").Runs(invocation =>
        {
            var parts = arguments.Read(invocation);
            var plan = parts.Plan;
            var path = invocation.Get(output);
            var text = ComposeFile.Write(parts, Context(invocation, invocation.Get(checkout), path));
            if (path is not null)
            {
                AtomicFile.WriteText(path, text);
            }

            var document = new
            {
                Version = 1,
                plan.Name,
                plan.Scale,
                Routers = plan.Routers.Count(),
                Hosts = plan.Hosts.Count(),
                Flows = parts.Flows.Count,
                File = path,
                Compose = text,
            };
            var summary = $"Wrote {path}: {document.Routers} routers, {document.Hosts} hosts and {document.Flows:N0} flows";
            invocation.Write(document, () => invocation.Output.Write(path is null ? text : Invocation.Printable(summary) + "\n"));
        });
    }

    private static string? Context(Invocation invocation, string? checkout, string? output)
    {
        if (File.Exists(Path.Combine(checkout ?? ".", "lab", "Dockerfile")))
        {
            return Path.GetRelativePath(Path.GetDirectoryName(Path.GetFullPath(output ?? "docker-compose.yml"))!, checkout ?? ".");
        }

        invocation.Warn(checkout is null
            ? "this folder is no checkout, so the file expects the image nhubrouter-lab to be built already; --checkout names the sources"
            : throw new InputException($"--checkout: {InputText.Quote(checkout)} has no lab/Dockerfile"));
        return null;
    }
}
