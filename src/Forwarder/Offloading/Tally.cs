namespace NHubRouter.Forwarder.Offloading;

public readonly record struct Tally(long Packets, long Bytes);

/// <summary>What the kernel has forwarded by one rewrite.</summary>
/// <param name="Sent">Frames as they left.</param>
/// <param name="FurtherSegments">What the large ones among them add on a wire.</param>
/// <param name="LegsEnded">Those that ended a leg, and the bytes that this took off.</param>
/// <param name="Failed">Those that the kernel then could not edit.</param>
public readonly record struct RewrittenTraffic(Tally Sent, Tally FurtherSegments, Tally LegsEnded, long Failed);
