using NHubRouter.Routing;

namespace NHubRouter.Planning;

/// <summary>The output of the BRITE generator. Bandwidths are in Mbit/s, and −1 where none was assigned.</summary>
internal static class BriteReader
{
    public static TopologyBuilder Read(InputText input)
    {
        var builder = new TopologyBuilder(input, "BRITE") { Unit = new BitRate(1e6) };
        (int Line, int Count)? nodes = null, edges = null;
        foreach (var (line, words) in input.Rows())
        {
            if (words[0].StartsWith("Nodes:", StringComparison.OrdinalIgnoreCase))
            {
                nodes = Header("nodes", Limits.Nodes);
            }
            else if (words[0].StartsWith("Edges:", StringComparison.OrdinalIgnoreCase))
            {
                edges = Header("edges", Limits.Links);
            }
            else if (edges is not null)
            {
                var bandwidth = words.Length >= 6 ? Numbers.Require(input, line, words[5], "bandwidth") : throw input.Error(line, "expected the columns 'id from to length delay bandwidth'");
                var twoWay = !words[^1].Equals("D", StringComparison.OrdinalIgnoreCase);
                builder.AddLink(line, builder.Require(line, words[1]), builder.Require(line, words[2]), twoWay, null, bandwidth == -1 ? null : bandwidth);
            }
            else if (nodes is not null)
            {
                var x = words.Length >= 3 ? Numbers.Require(input, line, words[1], "x") : throw input.Error(line, "expected the columns 'id x y'");
                builder.AddNode(line, words[0], null, new Position(x, Numbers.Require(input, line, words[2], "y")));
            }

            (int, int) Header(string what, int limit) => (line, Numbers.Count(input, line, string.Concat(words)[6..].Trim('(', ')', ':'), what, limit));
        }

        Check(nodes, builder.NodeCount, "Nodes");
        Check(edges, builder.LinkCount, "Edges");
        return builder;

        void Check((int Line, int Count)? header, int found, string name)
        {
            if (header?.Count != found)
            {
                throw input.Error(header?.Line ?? 0, header is null ? $"the line '{name}: ( count )' is missing" : $"{name} promises {header.Value.Count} rows, but {found} follow; is the file cut short?");
            }
        }
    }
}
