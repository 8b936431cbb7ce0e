using NHubRouter.Routing;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>The output of the BRITE generator. Bandwidths are in Mbit/s and delays in ms; either is −1 where none was assigned.</summary>
internal sealed class BriteReader(InputText input)
{
    private readonly TopologyBuilder builder = new(input, "BRITE") { Unit = new BitRate(1e6) };

    public static TopologyBuilder Read(InputText input) => new BriteReader(input).ReadAll();

    private TopologyBuilder ReadAll()
    {
        Header? nodes = null;
        Header? edges = null;
        foreach (var (line, words) in input.Rows())
        {
            if (words[0].StartsWith("Nodes:", StringComparison.OrdinalIgnoreCase))
            {
                nodes = ReadHeader(line, words, "nodes", Limits.Nodes);
            }
            else if (words[0].StartsWith("Edges:", StringComparison.OrdinalIgnoreCase))
            {
                edges = ReadHeader(line, words, "edges", Limits.Links);
            }
            else if (edges is not null)
            {
                ReadEdge(line, words);
            }
            else if (nodes is not null)
            {
                ReadNode(line, words);
            }
        }

        Check(nodes, builder.NodeCount, "Nodes");
        Check(edges, builder.LinkCount, "Edges");
        return builder;
    }

    private Header ReadHeader(int line, string[] words, string what, int limit)
    {
        var count = string.Concat(words)["Nodes:".Length..].Trim('(', ')', ':');
        return new Header(line, Numbers.Count(input, line, count, what, limit));
    }

    private void ReadNode(int line, string[] words)
    {
        if (words is not [var id, var x, var y, ..])
        {
            throw input.Error(line, "expected the columns 'id x y'");
        }

        builder.AddNode(line, id, null, new Position(Numbers.Require(input, line, x, "x"), Numbers.Require(input, line, y, "y")));
    }

    private void ReadEdge(int line, string[] words)
    {
        if (words is not [_, var from, var to, var length, var delay, var bandwidth, ..])
        {
            throw input.Error(line, "expected the columns 'id from to length delay bandwidth'");
        }

        var isTwoWay = !words[^1].Equals("D", StringComparison.OrdinalIgnoreCase);
        builder.AddLink(line, new FileLink(builder.Require(line, from), builder.Require(line, to), isTwoWay)
        {
            Capacity = Assigned(bandwidth, "bandwidth"),
            DelayMs = Assigned(delay, "delay"),
            LengthKm = Assigned(length, "length"),
        });

        double? Assigned(string text, string what)
        {
            var value = Numbers.Require(input, line, text, what);
            return value == -1 ? null : value;
        }
    }

    private void Check(Header? header, int found, string name)
    {
        if (header is null)
        {
            throw input.Error(0, $"the line '{name}: ( count )' is missing");
        }

        if (header.Count != found)
        {
            throw input.Error(header.Line, $"{name} promises {header.Count} rows, but {found} follow; is the file cut short?");
        }
    }

    private sealed record Header(int Line, int Count);
}
