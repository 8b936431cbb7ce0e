using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>A router on a broadcast link, and whom it holds to be the designated router and the backup.</summary>
internal readonly record struct ElectionCandidate(uint Id, RouterId RouterId, byte Priority, uint Designated, uint Backup)
{
    public bool ClaimsDesignated => Designated == Id;

    public bool ClaimsBackup => Backup == Id;

    public bool HasSameClaims(ElectionCandidate other) => ClaimsDesignated == other.ClaimsDesignated && ClaimsBackup == other.ClaimsBackup;
}

/// <summary>Electing the designated router (RFC 2328, section 9.4).</summary>
internal static class Election
{
    public static (uint Designated, uint Backup) Run(ElectionCandidate self, IReadOnlyList<ElectionCandidate> others)
    {
        var first = Round(self, others);
        var after = self with { Designated = first.Designated, Backup = first.Backup };

        // Step 4: a second round keeps us from holding both offices.
        return after.HasSameClaims(self) ? first : Round(after, others);
    }

    private static (uint Designated, uint Backup) Round(ElectionCandidate self, IReadOnlyList<ElectionCandidate> others)
    {
        var ranked = others.Append(self)
            .Where(router => router.Priority > 0)
            .OrderByDescending(router => (router.Priority, router.RouterId))
            .ToList();
        var backup = ranked.Where(router => !router.ClaimsDesignated).OrderByDescending(router => router.ClaimsBackup).FirstOrDefault();
        var designated = ranked.FirstOrDefault(router => router.ClaimsDesignated, backup);
        return (designated.Id, backup.Id);
    }
}
