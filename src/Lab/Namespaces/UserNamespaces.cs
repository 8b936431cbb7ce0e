namespace NHubRouter.Lab.Namespaces;

/// <summary>Why a machine refuses the user namespace in which a lab runs without root.</summary>
internal static class UserNamespaces
{
    private const string AppArmorRestriction = "kernel.apparmor_restrict_unprivileged_userns";

    public static bool IsRestrictedByAppArmor(string settings = "/proc/sys") => Read(settings, AppArmorRestriction) == "1";

    /// <summary>The cause and the remedies, for the user to read.</summary>
    public static string WhyRefused(string settings = "/proc/sys")
    {
        const string UseSudo = "Run this command with sudo";
        if (IsRestrictedByAppArmor(settings))
        {
            return "AppArmor keeps ordinary users from using user namespaces here, as Ubuntu does from 24.04 on. "
                + $"{UseSudo}, or lift that for the whole machine with 'sudo sysctl {AppArmorRestriction}=0'.";
        }

        var turnedOff = Array.Find(["kernel.unprivileged_userns_clone", "user.max_user_namespaces"], name => Read(settings, name) == "0");
        return turnedOff is null
            ? $"This machine may forbid user namespaces. {UseSudo}."
            : $"User namespaces are turned off here: {turnedOff} is 0. {UseSudo}.";
    }

    /// <summary>Null if this kernel has no such setting.</summary>
    private static string? Read(string settings, string name)
    {
        try
        {
            return File.ReadAllText(Path.Combine(settings, name.Replace('.', '/'))).Trim();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
