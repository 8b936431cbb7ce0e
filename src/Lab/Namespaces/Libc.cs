using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace NHubRouter.Lab.Namespaces;

/// <summary>The few system calls that .NET does not offer.</summary>
internal static partial class Libc
{
    public const int NetworkNamespace = 0x4000_0000;
    public const int KillSignal = 9;
    public const int InterruptSignal = 2;
    public const int Ignore = 1;
    public const int Writable = 2;
    public const int Executable = 1;

    [LibraryImport("libc", EntryPoint = "setns", SetLastError = true)]
    public static partial int EnterNamespace(SafeFileHandle file, int kind);

    [LibraryImport("libc", EntryPoint = "kill")]
    public static partial int Kill(int process, int signal);

    [LibraryImport("libc", EntryPoint = "geteuid")]
    public static partial uint UserId();

    [LibraryImport("libc", EntryPoint = "access", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Access(string path, int mode);

    [LibraryImport("libc", EntryPoint = "signal")]
    public static partial nint HandleSignal(int signal, nint handler);

    [LibraryImport("libc", EntryPoint = "execv", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Execute(string path, string?[] arguments);

    [LibraryImport("libc", EntryPoint = "ioctl")]
    public static partial int Control(nint descriptor, nuint request, Span<long> argument);

    [LibraryImport("libc", EntryPoint = "sendto")]
    public static partial nint Send(
        nint descriptor, ReadOnlySpan<byte> bytes, nint size, int flags, ReadOnlySpan<byte> address, int addressSize);

    [LibraryImport("libc", EntryPoint = "recv")]
    public static partial nint Receive(nint descriptor, Span<byte> bytes, nint size, int flags);
}
