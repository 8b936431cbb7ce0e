using System.Runtime.InteropServices;
using System.Text;

namespace NHubRouter.Ports.Kernel;

/// <summary>struct ifreq, and the calls that take it.</summary>
[StructLayout(LayoutKind.Explicit, Size = 40)]
internal unsafe struct InterfaceRequest
{
    private const uint GetName = 0x8910, GetFlags = 0x8913, SetFlags = 0x8914;
    private const short Up = 1;

    [FieldOffset(0)]
    public fixed byte Name[16];

    [FieldOffset(16)]
    public short Flags;

    [FieldOffset(16)]
    public int Index;

    [FieldOffset(16)]
    public void* Data;

    public static InterfaceRequest For(string name)
    {
        var request = default(InterfaceRequest);
        Encoding.UTF8.TryGetBytes(name, new Span<byte>(request.Name, 15), out _);
        return request;
    }

    /// <summary>
    /// These calls know an interface by its name, which may change and pass to another. So the name is looked up each time. It is
    /// empty if the interface has gone, and the call then fails.
    /// </summary>
    public static InterfaceRequest For(int index)
    {
        var request = new InterfaceRequest { Index = index };
        TryCall(GetName, &request);
        return request;
    }

    public static string NameOf(int index)
    {
        var request = For(index);
        return NameIn(&request);
    }

    public static bool TrySetUp(InterfaceRequest request, bool up)
    {
        var isRead = TryCall(GetFlags, &request);
        request.Flags = (short)(up ? request.Flags | Up : request.Flags & ~Up);
        return isRead && TryCall(SetFlags, &request);
    }

    public static string NameIn(InterfaceRequest* request) => Marshal.PtrToStringUTF8((nint)request->Name)!;

    /// <summary>Any socket serves for these calls, and one of the Unix family needs no privilege.</summary>
    public static bool TryCall(uint call, InterfaceRequest* request)
    {
        const int Unix = 1, Datagrams = 2;
        using var socket = new Descriptor(Syscalls.Socket(Unix, Datagrams | Syscalls.CloseOnExec, 0), "opening a socket");
        return Syscalls.Control(socket.Number, call, request) == 0;
    }
}
