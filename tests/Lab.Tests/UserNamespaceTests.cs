using NHubRouter.Lab.Namespaces;

namespace NHubRouter.Lab.Tests;

public sealed class UserNamespaceTests : IDisposable
{
    private readonly DirectoryInfo settings = Directory.CreateTempSubdirectory();

    public void Dispose() => settings.Delete(recursive: true);

    [Theory]
    [InlineData("kernel/apparmor_restrict_unprivileged_userns", "1", "AppArmor keeps ordinary users")]
    [InlineData("kernel/apparmor_restrict_unprivileged_userns", "0", "This machine may forbid")]
    [InlineData("kernel/unprivileged_userns_clone", "0", "kernel.unprivileged_userns_clone is 0")]
    [InlineData("user/max_user_namespaces", "0", "user.max_user_namespaces is 0")]
    public void A_refusal_is_explained_by_the_setting_that_causes_it(string setting, string value, string cause)
    {
        settings.CreateSubdirectory(Path.GetDirectoryName(setting)!);
        File.WriteAllText(Path.Combine(settings.FullName, setting), value + "\n");
        var advice = UserNamespaces.WhyRefused(settings.FullName);
        Assert.Contains(cause, advice, StringComparison.Ordinal);
        Assert.Contains("with sudo", advice, StringComparison.Ordinal);
    }
}
