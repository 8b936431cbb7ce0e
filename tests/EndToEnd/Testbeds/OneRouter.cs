namespace NHubRouter.Testbeds;

/// <summary>Our router between two hosts. A test wires the first host itself if it wants another kind of link.</summary>
internal sealed class OneRouter : IDisposable
{
    public OneRouter(string io = "auto", int queues = 1, bool isWired = true)
    {
        Router = (Nhubd)Bed.Add("nhubd");
        Router.Io = io;
        A = Bed.AddHost(Router, queues, isWired);
        B = Bed.AddHost(Router, queues);
    }

    public Testbed Bed { get; } = new();

    public Nhubd Router { get; }

    public Host A { get; }

    public Host B { get; }

    /// <summary>The name of the router's port to <see cref="A"/>.</summary>
    public string PortA => A.Gateway.Name;

    public string PortB => B.Gateway.Name;

    public void Start()
    {
        Bed.Start();
        A.AwaitPath(B);
    }

    /// <summary>Sends TCP each way, one in each family.</summary>
    public void CheckTransfers(int size = 2_000_000)
    {
        Transfer.Check(A, B, v4: false, size);
        Transfer.Check(B, A, v4: true, size);
    }

    public void Dispose() => Bed.Dispose();
}
