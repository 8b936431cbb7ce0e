using System.Text;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Lab.Tests;

internal static class Plans
{
    public static InputText Text(string text) => InputText.Decode("lab.yaml", Encoding.UTF8.GetBytes(text));

    public static LabPlan Of(string text, LabOptions? options = null) => LabPlanner.Plan(Text(text), options ?? new());

    public static LabPlan Shipped(string name) => LabPlanner.Plan(InputText.Load(Path.Combine(Checkout.Root, "lab", name)), new());

    public static RouterConfig ConfigOf(this LabPlan plan, string router) => ConfigReader.Parse("config", RouterConfigs.Write(plan.Require(router), "/run/test.sock"));
}
