using System.CommandLine;
using System.Text.RegularExpressions;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Containers;
using NHubRouter.Lab.Kubernetes;
using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab export</c>: writes a lab for another program to run.</summary>
internal static partial class LabExportCommand
{
    public static Command Create() => new("export", "Write a lab for containerlab or Kubernetes")
    {
        Create("containerlab", "Write NAME.clab.yml, and the files that it binds", ForContainerlab),
        Create("kubernetes", "Write manifests with a pod for each node and a VXLAN for each link", ForKubernetes),
    };

    private static Export ForContainerlab(ContainerParts parts, string image, string folder)
    {
        var files = new ContainerlabFiles(parts, image).Write().ToList();
        return new Export(files, [$"sudo containerlab deploy --topo {ForShell(Path.Combine(folder, files[0].Path))}"]);
    }

    private static Export ForKubernetes(ContainerParts parts, string image, string folder)
    {
        var manifests = new Manifests(parts, image);
        string[] steps = [$"kubectl apply -f {ForShell(folder)}", $"nhub watch --web --kubernetes {manifests.Namespace}"];
        return new Export([.. manifests.Write()], steps, manifests.Namespace);
    }

    private static Command Create(string engine, string description, Func<ContainerParts, string, string, Export> export)
    {
        var output = new Option<string>("--output", "-o") { Description = "The folder to write to", HelpName = "FOLDER", Required = true };
        var name = new Option<string?>("--name") { Description = "The lab's name [default: from the file]", HelpName = "NAME" };
        var image = new Option<string>("--image")
        {
            Description = "The image that lab/Dockerfile builds, as the engine knows it",
            HelpName = "NAME",
            DefaultValueFactory = _ => ContainerParts.UsualImage,
        };
        var command = new Command(engine, description) { output, name, image };
        var arguments = new ContainerArguments(command);
        return command.WithExamples(
            $"nhub lab export {engine} lab/abilene.yaml -o abilene",
            $"nhub lab export {engine} Geant2012.graphml --load 120% --image registry.example/nhubrouter-lab:1 -o geant").Runs(invocation =>
        {
            var folder = invocation.Get(output);
            var parts = arguments.Read(invocation, invocation.Get(name));
            var written = export(parts, Checked(invocation.Get(image)), folder);
            written.Files.ForEach(file => AtomicFile.WriteText(Path.Combine(folder, file.Path), file.Text));
            Report(invocation, parts, folder, written);
        });
    }

    private static void Report(Invocation invocation, ContainerParts parts, string folder, Export export)
    {
        var document = new
        {
            Version = 1,
            parts.Plan.Name,
            parts.Plan.Scale,
            Routers = parts.Plan.Routers.Count(),
            Hosts = parts.Plan.Hosts.Count(),
            Flows = parts.Flows.Count,
            export.Namespace,
            Files = export.Files.ConvertAll(file => Path.Combine(folder, file.Path)),
        };
        invocation.Write(document, () =>
        {
            invocation.WriteLine($"Wrote {document.Files[0]}: {document.Routers} routers, {document.Hosts} hosts and {document.Flows:N0} flows. Try:");
            Array.ForEach(export.NextSteps, step => invocation.WriteLine($"  {step}"));
        });
    }

    private static string Checked(string image) => PlainWord().IsMatch(image)
        ? image
        : throw new InputException($"--image takes a name such as registry.example/nhubrouter-lab:1, not {InputText.Quote(image)}");

    private static string ForShell(string path) => PlainWord().IsMatch(path) ? path : $"'{path.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    [GeneratedRegex(@"\A[A-Za-z0-9._/:@-]+\z")]
    private static partial Regex PlainWord();

    private sealed record Export(List<ExportedFile> Files, string[] NextSteps, string? Namespace = null);
}
