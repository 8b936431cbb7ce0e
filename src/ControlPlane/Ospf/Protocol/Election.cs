using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>A router on a broadcast link, and whom it holds to be the designated router and the backup.</summary>
internal readonly record struct Candidate(uint Id, uint RouterId, byte Priority, uint Designated, uint Backup)
{
    public bool ClaimsDesignated => Designated == Id;

    public bool ClaimsBackup => Backup == Id;
}

/// <summary>Electing the designated router (RFC 2328, section 9.4).</summary>
internal static class Election
{
    public static (uint Designated, uint Backup) Run(Candidate self, IReadOnlyList<Candidate> others)
    {
        var (designated, backup) = Round(self, others);
        var after = self with { Designated = designated, Backup = backup };

        // Step 4: a second round keeps us from holding both offices.
        return (after.ClaimsDesignated, after.ClaimsBackup) == (self.ClaimsDesignated, self.ClaimsBackup) ? (designated, backup) : Round(after, others);
    }

    private static (uint Designated, uint Backup) Round(Candidate self, IReadOnlyList<Candidate> others)
    {
        var ranked = others.Append(self).Where(router => router.Priority > 0).OrderByDescending(router => (router.Priority, router.RouterId)).ToList();
        var backup = ranked.Where(router => !router.ClaimsDesignated).OrderByDescending(router => router.ClaimsBackup).FirstOrDefault();
        return (ranked.FirstOrDefault(router => router.ClaimsDesignated, backup).Id, backup.Id);
    }
}
