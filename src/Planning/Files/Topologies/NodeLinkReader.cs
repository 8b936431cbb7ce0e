using System.Text;
using System.Text.Json;
using NHubRouter.Planning.Files.Demands;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>
/// NetworkX's node-link JSON, and ROADEF's networks, which are the same with <c>from</c> and <c>to</c>. Demands may stand where
/// TopoHub puts them, in <c>graph.demands[source][target]</c>, or in a list; ROADEF's have a rate for each time slot in <c>v</c>.
/// </summary>
internal ref struct NodeLinkReader
{
    private readonly InputText input;
    private readonly byte[] bytes;
    private readonly AttributeGraph graph;
    private readonly NamedDemands demands;
    private Utf8JsonReader json;
    private int counted;
    private int line = 1;
    private string[]? timeSlots;

    private NodeLinkReader(InputText input)
    {
        this.input = input;
        bytes = Encoding.UTF8.GetBytes(WithoutNaN(input.Text));
        graph = new AttributeGraph(input, "node-link JSON") { EndsMayBePlaces = true };
        demands = new NamedDemands(input);
        var options = new JsonReaderOptions
        {
            MaxDepth = InputLimits.Nesting,
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
        };
        json = new Utf8JsonReader(bytes, options);
    }

    /// <summary>A table may begin with a bracket too, as in "[Mbit/s],Oslo,Bergen".</summary>
    public static bool Matches(InputText input) => input.Text.AsSpan().TrimStart() switch
    {
        ['{', ..] or ['/', '/' or '*', ..] => true,
        ['[', .. var rest] => rest.TrimStart() is ['{' or '[' or ']', ..],
        _ => false,
    };

    public static Topology Read(InputText input, TopologyOptions options)
    {
        var reader = Parse(input);
        if (reader.graph.NodeCount == 0 && reader.demands.Count > 0)
        {
            throw input.Error(0, "this is a demand file; the topology comes first");
        }

        return reader.demands.AddTo(reader.graph.Build(options));
    }

    /// <summary>The demands of a file that has no nodes of its own, for another file's topology; null if it has nodes.</summary>
    public static DemandSeries? ReadBareDemands(InputText input, NodeNames names)
    {
        var reader = Parse(input);
        if (reader.graph.NodeCount > 0)
        {
            return null;
        }

        return reader.demands.Count > 0 ? reader.demands.Resolve(names) : throw input.Error(0, "this JSON holds no demands");
    }

    /// <summary>The demands of a file between its own nodes; null if it has none.</summary>
    public static DemandSeries? ReadOwnDemands(InputText input, NodeNames names)
    {
        var demands = Parse(input).demands;
        demands.IdsComeFirst = true;
        return demands.Count > 0 ? demands.Resolve(names) : null;
    }

    /// <summary>Python writes NaN for a missing number, and Infinity, though JSON has neither. Both are read as left out.</summary>
    private static string WithoutNaN(string text)
    {
        if (!text.Contains("NaN", StringComparison.Ordinal) && !text.Contains("Infinity", StringComparison.Ordinal))
        {
            return text;
        }

        string[] nonNumbers = ["NaN", "Infinity", "-Infinity"];
        var json = new StringBuilder(text.Length);
        var inString = false;
        for (var at = 0; at < text.Length;)
        {
            var start = at;
            var word = inString ? null : Array.Find(nonNumbers, candidate => text.AsSpan(start).StartsWith(candidate));
            if (word is not null)
            {
                json.Append("null");
                at += word.Length;
                continue;
            }

            var length = text.AsSpan(at) is ['\\', _, ..] ? 2 : 1;
            json.Append(text, at, length);
            inString ^= text[at] == '"';
            at += length;
        }

        return json.ToString();
    }

    private static NodeLinkReader Parse(InputText input)
    {
        var reader = new NodeLinkReader(input);
        try
        {
            reader.json.Read();
            if (reader.json.TokenType == JsonTokenType.StartArray)
            {
                reader.ReadDemands();
            }
            else
            {
                reader.ReadGraph();
            }

            reader.json.Read();
            return reader;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            var line = (error as JsonException)?.LineNumber + 1 ?? reader.Line();
            throw input.Error(line, $"the JSON is not valid: {error.Message.Split(" LineNumber:")[0]}");
        }
    }

    private void ReadGraph()
    {
        Expect(JsonTokenType.StartObject, "an object with 'nodes' and 'links'");
        while (NextProperty() is { } name)
        {
            switch (name.ToLowerInvariant())
            {
                case "graph" when json.TokenType == JsonTokenType.StartObject:
                    ReadGraph();
                    break;
                case "directed" or "name" or "capacity_unit" or "delay_unit" or "distance_unit":
                    graph.Whole.Set(name, Scalar());
                    break;
                case "rate_unit" or "demand_unit":
                    demands.Unit = Units.Rate(Scalar()) ?? throw input.Error(Line(), "the rate unit is not known; use one such as Mbit/s");
                    break;
                case "nodes" when json.TokenType == JsonTokenType.StartArray:
                    while (NextItem())
                    {
                        graph.AddNode(ReadNode());
                    }

                    break;
                case "links" or "edges" when json.CurrentDepth == 1 || json.TokenType == JsonTokenType.StartArray:
                    Expect(JsonTokenType.StartArray, "a list of links");
                    while (NextItem())
                    {
                        graph.AddEdge(ReadAttributes());
                    }

                    break;
                case "demands":
                    ReadDemands();
                    break;
                case "adjacency":
                    throw input.Error(Line(), "this is adjacency JSON; save the graph with node_link_data");
                default:
                    json.Skip();
                    break;
            }
        }
    }

    private Attributes ReadNode()
    {
        // D3 and old NetworkX files leave the id out, and link to a node by its place.
        var isObject = json.TokenType == JsonTokenType.StartObject;
        var node = isObject ? ReadAttributes() : new Attributes(Line());
        node.Set("id", isObject ? node.First("id") ?? $"{graph.NodeCount}" : Scalar());
        return node;
    }

    private void ReadDemands()
    {
        if (json.TokenType == JsonTokenType.StartArray)
        {
            while (NextItem())
            {
                ReadDemand();
            }

            return;
        }

        Expect(JsonTokenType.StartObject, "demands, as a list or by source and target");
        while (NextProperty() is { } source)
        {
            Expect(JsonTokenType.StartObject, "the rates by target");
            while (NextProperty() is { } target)
            {
                demands.Add(Line(), source, target, Scalar());
            }
        }
    }

    private void ReadDemand()
    {
        Expect(JsonTokenType.StartObject, "an object");
        var demand = new Attributes(Line());
        List<string>? rateBySlot = null;
        while (NextProperty() is { } name)
        {
            if (name.ToLowerInvariant() is "v" or "rates" && json.TokenType == JsonTokenType.StartArray)
            {
                rateBySlot = ReadRates();
                continue;
            }

            // A number is a node's id, even where it is also another node's name.
            demands.IdsComeFirst |= json.TokenType == JsonTokenType.Number && name is "s" or "source" or "from" or "src";
            demand.Set(name, Scalar());
        }

        var source = demand.First("source", "from", "src", "s") ?? "";
        var target = demand.First("target", "destination", "to", "dst", "t") ?? "";
        if (rateBySlot is null)
        {
            var isTargetT = demand.First("target", "destination", "to", "dst") is null;
            var time = isTargetT ? demand.First("time", "timestamp") : demand.First("time", "timestamp", "t");
            demands.Add(demand.Line, source, target, demand.First("rate", "demand", "value", "volume") ?? "", time ?? "0");
            return;
        }

        timeSlots ??= [.. Enumerable.Range(0, rateBySlot.Count).Select(slot => $"{slot}")];
        if (rateBySlot.Count != timeSlots.Length)
        {
            throw input.Error(demand.Line, $"this demand has {rateBySlot.Count} rates, and the first has {timeSlots.Length}");
        }

        foreach (var (slot, rate) in timeSlots.Zip(rateBySlot))
        {
            demands.Add(demand.Line, source, target, rate, slot);
        }
    }

    private List<string> ReadRates()
    {
        var rates = new List<string>();
        while (NextItem())
        {
            if (rates.Count == Limits.Matrices)
            {
                throw input.Error(Line(), $"past the limit of {Limits.Matrices:N0} matrices");
            }

            rates.Add(Scalar());
        }

        return rates;
    }

    private Attributes ReadAttributes()
    {
        Expect(JsonTokenType.StartObject, "an object");
        var values = new Attributes(Line());
        while (NextProperty() is { } name)
        {
            values.Set(name, Scalar());
        }

        if (values.First("pos", "position")?.Trim('[', ']').Split(',') is [var x, var y, ..])
        {
            values.SetPosition(x, y);
        }

        if (values.First("geopos")?.Trim('[', ']').Split(',') is [var longitude, var latitude])
        {
            values.Set("longitude", longitude);
            values.Set("latitude", latitude);
        }

        return values;
    }

    /// <summary>A value as text. A list, which NetworkX writes for a tuple, is kept without its white space and quotes.</summary>
    private string Scalar()
    {
        var start = (int)json.TokenStartIndex;
        var type = json.TokenType;
        json.Skip();
        return type switch
        {
            JsonTokenType.String => json.GetString()!,
            JsonTokenType.Null or JsonTokenType.StartObject => "",
            JsonTokenType.StartArray => Compact(Encoding.UTF8.GetString(bytes, start, (int)json.BytesConsumed - start)),
            JsonTokenType.Number when json.ValueSpan.EndsWith(".0"u8) => Encoding.UTF8.GetString(json.ValueSpan[..^2]),
            _ => Encoding.UTF8.GetString(json.ValueSpan),
        };

        static string Compact(string list) => string.Concat(list.Where(letter => !char.IsWhiteSpace(letter) && letter != '"'));
    }

    private string? NextProperty()
    {
        var name = json.Read() && json.TokenType == JsonTokenType.PropertyName ? json.GetString() : null;
        return name is not null && json.Read() ? name : null;
    }

    private bool NextItem() => json.Read() && json.TokenType != JsonTokenType.EndArray;

    private void Expect(JsonTokenType type, string what)
    {
        if (json.TokenType != type)
        {
            throw input.Error(Line(), $"expected {what}");
        }
    }

    private int Line()
    {
        line += bytes.AsSpan(counted, (int)json.TokenStartIndex - counted).Count((byte)'\n');
        counted = (int)json.TokenStartIndex;
        return line;
    }
}
