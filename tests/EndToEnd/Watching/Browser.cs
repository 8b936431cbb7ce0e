using NHubRouter.Testbeds;
using PuppeteerSharp;

namespace NHubRouter.EndToEnd.Watching;

/// <summary>Headless Chromium, which can reach only this machine.</summary>
internal static class Browser
{
    public static Task<IBrowser> LaunchAsync(string profileFolder) => Puppeteer.LaunchAsync(new()
    {
        ExecutablePath = Shell.Run("command -v chromium").Trim(),
        UserDataDir = profileFolder,
        DefaultViewport = new() { Width = 1280, Height = 720 },
        Args =
        [
            "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
            "--disable-sync", "--no-proxy-server", "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
        ],
    });

    /// <summary>A JavaScript expression's value for each <c>part</c> that a selector finds.</summary>
    public static Task<string[]> EachAsync(this IPage page, string selector, string value = "part.textContent") =>
        page.EvaluateExpressionAsync<string[]>($"[...document.querySelectorAll('{selector}')].map(part => {value})");
}
