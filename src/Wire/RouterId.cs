namespace NHubRouter.Wire;

/// <summary>A router's 32-bit identity. It is written like an IPv4 address, but need not be one. The default is no router.</summary>
public readonly record struct RouterId(uint Value) : IComparable<RouterId>
{
    public bool IsNone => Value == 0;

    public static bool operator <(RouterId left, RouterId right) => left.Value < right.Value;

    public static bool operator >(RouterId left, RouterId right) => left.Value > right.Value;

    public static bool operator <=(RouterId left, RouterId right) => left.Value <= right.Value;

    public static bool operator >=(RouterId left, RouterId right) => left.Value >= right.Value;

    public int CompareTo(RouterId other) => Value.CompareTo(other.Value);

    public override string ToString() => IpAddress.FromV4(Value).ToString();
}
