using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab down</c>: removes labs.</summary>
internal static class LabDownCommand
{
    public static Command Create()
    {
        var name = new Argument<string?>("LAB") { Description = "Which lab, where several are running", Arity = ArgumentArity.ZeroOrOne };
        var all = new Option<bool>("--all") { Description = "Remove all your labs" };
        var command = new Command("down", "Remove a lab, and end whatever runs on its nodes") { name, all };
        var choice = new LabChoice(command);
        return command.WithExamples("nhub lab down", "nhub lab down geant", "nhub lab down --all").Runs(invocation =>
        {
            var store = LabStore.OfUser();
            var running = store.List();
            var takesAll = invocation.Get(all) || running.Count == 0;
            var labs = takesAll ? running : [store.Require(invocation.Get(name) ?? choice.NameIn(invocation))];
            labs.ForEach(lab => lab.Remove());
            var names = labs.ConvertAll(lab => lab.Plan.Name);
            var summary = names.Count == 0 ? "No lab is running." : $"Removed {string.Join(", ", names)}.";
            invocation.Write(new { Version = 1, Removed = names }, () => invocation.WriteLine(summary));
        });
    }
}
