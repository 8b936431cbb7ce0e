using System.Runtime.InteropServices;
using System.Text;

namespace NHubRouter.Ports.Bpf;

/// <summary>Reads a program that clang has compiled into this assembly: an ELF object with one function, which names its maps.</summary>
internal static class CompiledProgram
{
    // Fields of the ELF header.
    private const int SectionTableField = 0x28, SectionCountField = 0x3C;
    private const uint RelocationSection = 9;

    /// <summary>The instructions, with the maps' descriptors in place.</summary>
    public static BpfInstruction[] Link(string name, IReadOnlyDictionary<string, BpfMap> maps)
    {
        var file = ReadResource($"{name}.o");
        var tableAt = (int)MemoryMarshal.Read<long>(file.AsSpan(SectionTableField));
        var sectionCount = MemoryMarshal.Read<ushort>(file.AsSpan(SectionCountField));
        var sections = MemoryMarshal.Cast<byte, Section>(file.AsSpan(tableAt))[..sectionCount].ToArray();

        var relocations = sections.Single(section => section.Type == RelocationSection);
        var symbolTable = sections[relocations.Link];
        var symbols = symbolTable.Read<Symbol>(file);
        var names = sections[symbolTable.Link].Read<byte>(file);
        var code = sections[relocations.Info].Read<BpfInstruction>(file).ToArray();
        foreach (var relocation in relocations.Read<Relocation>(file))
        {
            var fromName = names[symbols[relocation.Symbol].NameAt..];
            var mapName = Encoding.ASCII.GetString(fromName[..fromName.IndexOf((byte)0)]);
            ref var load = ref code[relocation.Offset / BpfInstruction.Size];
            load = load.LoadingMap(maps[mapName]);
        }

        return code;
    }

    private static byte[] ReadResource(string name)
    {
        using var stream = typeof(CompiledProgram).Assembly.GetManifestResourceStream(name)
            ?? throw new IOException("this nhubd was built without clang");
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Elf64_Shdr. A relocation section links to its symbols and has its code in Info; a symbol table links to its names.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 64)]
    private readonly record struct Section(int NameAt, uint Type, long Flags, long Address, long Offset, long Size, int Link, int Info)
    {
        public ReadOnlySpan<T> Read<T>(byte[] file)
            where T : struct => MemoryMarshal.Cast<byte, T>(file.AsSpan((int)Offset, (int)Size));
    }

    /// <summary>Elf64_Sym.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 24)]
    private readonly record struct Symbol(int NameAt);

    /// <summary>Elf64_Rel.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Relocation(long Offset, int Type, int Symbol);
}
