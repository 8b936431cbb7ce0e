using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Management.Configuration;

/// <summary>Reads the <c>mpls</c> part of a configuration, which is a flag or a section.</summary>
internal static class MplsReader
{
    private const int DeepestStack = 16;

    public static MplsConfig Read(Setting? setting)
    {
        var defaults = new MplsConfig();
        if (setting is null or { IsScalar: true })
        {
            return defaults with { IsEnabled = setting?.Flag() };
        }

        var section = setting.Section("label-block", "index-v4", "index-v6", "penultimate-hop", "max-stack-depth");
        var block = section["label-block"] is { } given ? ReadBlock(given) : defaults.Block;
        var config = new MplsConfig
        {
            IsEnabled = true,
            Block = block,
            IndexV4 = section["index-v4"]?.Whole(0, (int)block.Size - 1),
            IndexV6 = section["index-v6"]?.Whole(0, (int)block.Size - 1),
            PenultimateHop = section["penultimate-hop"]?.Choice<PenultimateHop>() ?? defaults.PenultimateHop,
            MaxStackDepth = section["max-stack-depth"]?.Whole(1, DeepestStack) ?? defaults.MaxStackDepth,
        };
        if (config.IndexV6 is not null && config.IndexV6 == config.IndexV4)
        {
            throw section["index-v6"]!.Error("both families share the label block, so this must differ from index-v4");
        }

        return config;
    }

    /// <summary>Refuses a configuration that turns labels off and also asks for them.</summary>
    public static void CheckUse(RouterConfig config, Setting? setting)
    {
        var isAskedFor = config.Steering.Encapsulation == Encapsulation.Mpls || config.Hub.Encapsulations.Contains(Encapsulation.Mpls);
        if (isAskedFor && config.Mpls.IsEnabled == false)
        {
            throw setting!.Error("labels are turned off, but steering or hub asks for mpls; remove one or the other");
        }
    }

    private static LabelRange ReadBlock(Setting setting)
    {
        var ends = setting.List(label => label.Whole((int)MplsLabel.FirstUnreserved, (int)MplsLabel.Highest), 2);
        if (ends is not [var first, var last] || first >= last)
        {
            throw setting.Error("give the first label and then the last, as in [16000, 23999]");
        }

        return new LabelRange((uint)first, (uint)(last - first + 1));
    }
}
