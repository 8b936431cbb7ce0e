using System.Runtime.InteropServices;

namespace NHubRouter.Ports.Kernel;

/// <summary>A system call that failed, with what it was for.</summary>
public sealed class KernelException(string action, int error) : IOException($"{action}: {Marshal.GetPInvokeErrorMessage(error)}")
{
    public int Error { get; } = error;

    public bool IsDenied => Error is Syscalls.NotPermitted or Syscalls.AccessDenied;
}

/// <summary>The system calls that we use, for 64-bit little-endian Linux.</summary>
internal static unsafe partial class Syscalls
{
    public const int NotPermitted = 1;
    public const int AccessDenied = 13;
    public const int Busy = 16;
    public const int Exists = 17;
    public const int Invalid = 22;
    public const int NetworkDown = 100;
    public const int NoBuffers = 105;

    public const int CloseOnExec = 0x80000;
    public const int NonBlocking = 0x800;
    public const int DontWait = 0x40;
    public const int RawSocket = 3;
    public const int SocketLevel = 1;

    private const string Library = "libc";

    public static int Error => Marshal.GetLastPInvokeError();

    public static int Check(long result, string action) => result < 0 ? throw new KernelException(action, Error) : (int)result;

    public static void Require(bool hasSucceeded, string action) => Check(hasSucceeded ? 0 : -1, action);

    public static long Bpf(int command, void* attributes, int size) =>
        Syscall(RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 321 : 280, command, attributes, size);

    [LibraryImport(Library, EntryPoint = "clock_gettime", SetLastError = true)]
    public static partial int ReadClock(int clock, long* time);

    [LibraryImport(Library, EntryPoint = "socket", SetLastError = true)]
    public static partial int Socket(int family, int type, int protocol);

    [LibraryImport(Library, EntryPoint = "bind", SetLastError = true)]
    public static partial int Bind(int descriptor, void* address, int size);

    [LibraryImport(Library, EntryPoint = "getsockname", SetLastError = true)]
    public static partial int GetAddress(int descriptor, void* address, int* size);

    [LibraryImport(Library, EntryPoint = "setsockopt", SetLastError = true)]
    public static partial int SetOption(int descriptor, int level, int name, void* value, int size);

    [LibraryImport(Library, EntryPoint = "getsockopt", SetLastError = true)]
    public static partial int GetOption(int descriptor, int level, int name, void* value, int* size);

    [LibraryImport(Library, EntryPoint = "send", SetLastError = true)]
    public static partial nint Send(int descriptor, void* bytes, nint size, int flags);

    [LibraryImport(Library, EntryPoint = "recv", SetLastError = true)]
    public static partial nint Receive(int descriptor, void* bytes, nint size, int flags);

    [LibraryImport(Library, EntryPoint = "sendmmsg", SetLastError = true)]
    public static partial int SendMany(int descriptor, SocketMessage* messages, int count, int flags);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, void* bytes, nint size);

    [LibraryImport(Library, EntryPoint = "writev", SetLastError = true)]
    public static partial nint Write(int descriptor, IoVector* parts, int count);

    [LibraryImport(Library, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "getpriority")]
    public static partial int GetPriority(int which, int who);

    /// <summary>sched_setattr, for the calling thread.</summary>
    public static long SetOwnScheduling(void* attributes) =>
        Syscall(RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 314 : 274, 0, attributes, 0);

    [LibraryImport(Library, EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport(Library, EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Control(int descriptor, nuint request, void* argument);

    [LibraryImport(Library, EntryPoint = "mmap", SetLastError = true)]
    public static partial nint Map(nint address, nint size, int protection, int flags, int descriptor, long offset);

    [LibraryImport(Library, EntryPoint = "munmap")]
    public static partial int Unmap(void* address, nint size);

    [LibraryImport(Library, EntryPoint = "eventfd", SetLastError = true)]
    public static partial int EventDescriptor(uint initial, int flags);

    [LibraryImport(Library, EntryPoint = "ppoll", SetLastError = true)]
    public static partial int Poll(PollEntry* entries, nuint count, long* timeout, void* signals);

    [LibraryImport(Library, EntryPoint = "getrlimit")]
    public static partial int GetLimit(int resource, ulong* limits);

    [LibraryImport(Library, EntryPoint = "setrlimit")]
    public static partial int SetLimit(int resource, ulong* limits);

    [LibraryImport(Library, EntryPoint = "syscall", SetLastError = true)]
    private static partial long Syscall(long number, long command, void* attributes, long size);
}

/// <summary>struct iovec.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct IoVector(void* start, int length)
{
    public void* Start = start;
    public nint Length = length;
}

/// <summary>struct mmsghdr.</summary>
[StructLayout(LayoutKind.Explicit, Size = 64)]
internal unsafe struct SocketMessage
{
    [FieldOffset(16)]
    public IoVector* Parts;

    [FieldOffset(24)]
    public nint PartCount;
}

/// <summary>struct pollfd.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct PollEntry(int descriptor)
{
    public const short Readable = 1;

    public int Descriptor = descriptor;
    public short Wanted = Readable;
    public short Happened;
}
