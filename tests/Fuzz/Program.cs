using NHubRouter.Fuzz;
using SharpFuzz;

// scripts/fuzz.sh drives this. Instrumented code may run only inside the fuzzer's callback, so targets set up on first use.
switch (args)
{
    case ["seed", var name, var folder]:
        Directory.CreateDirectory(folder);
        foreach (var (i, seed) in Target.Named(name).Seeds().Index())
        {
            File.WriteAllBytes(Path.Combine(folder, $"seed-{i}"), seed);
        }

        return 0;
    case ["fuzz", var name, var log]:
        var target = Target.Named(name);
        var seen = new HashSet<string?>();
        Fuzzer.OutOfProcess.Run(stream =>
        {
            using var input = new MemoryStream();
            stream.CopyTo(input);
            try
            {
                target.Run(input.ToArray());
            }
            catch (Exception error) when (seen.Add(error.StackTrace))
            {
                // The networks keep their state from one input to the next, so a replay alone may not show the fault.
                File.AppendAllText(log, $"{error}\ninput: {Convert.ToHexString(input.ToArray())}\n\n");
                throw;
            }
        });
        return 0;
    case ["replay", var name, .. var files]:
        Array.ForEach(files, file => Target.Named(name).Run(File.ReadAllBytes(file)));
        return 0;
    default:
        Console.Error.WriteLine("usage: seed TARGET FOLDER | fuzz TARGET LOG | replay TARGET FILE...");
        return 2;
}
