using PacketDotNet;
using SharpPcap;
using SharpPcap.LibPcap;

namespace NHubRouter.Cli.Captures;

/// <summary>A capture filter in tcpdump's language, for Ethernet frames. With no text it passes all, and needs no libpcap.</summary>
internal sealed class CaptureFilter(string? text) : IDisposable
{
    private readonly BpfProgram? program = string.IsNullOrWhiteSpace(text) ? null : Compile(text);

    public bool Passes(ReadOnlySpan<byte> frame) => program?.Matches(frame) ?? true;

    public void Dispose() => program?.Dispose();

    private static BpfProgram Compile(string text)
    {
        try
        {
            return BpfProgram.Create(LinkLayers.Ethernet, text);
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException)
        {
            throw new IOException("this needs libpcap; install the package libpcap0.8 or libpcap");
        }
        catch (PcapException error)
        {
            throw new InputException($"the filter {InputText.Quote(text)} is not valid: {error.Message}");
        }
    }
}
