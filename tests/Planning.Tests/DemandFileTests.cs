using CsCheck;
using NHubRouter.Planning.Files;

namespace NHubRouter.Planning.Tests;

public class DemandFileTests
{
    private const string List = "source,destination,rate\nZürich,Oslo,1234.5\nOslo,New York,2\n";
    private const string Matrix = ",Zürich,New York,Oslo\nZürich,-,0,1234.5\nNew York,,,\nOslo,0.0,2,0\n";

    private static readonly Topology Triangle = Samples.Read(Samples.Lab);

    [Theory]
    [InlineData(List)]
    [InlineData(Matrix)]
    [InlineData("Topology: backbone\nProvider: us\n" + List)]
    [InlineData("Zürich,Oslo,1234.5\nOslo,New York,2")]
    [InlineData("Traffic, March, 2024\n\nFrom;To;Demand\nZÜRICH;oslo;1.234,5\n;;\n Oslo ; new  york ;2\n")]
    [InlineData("sep=;\n;Rate;Target;Source;Note\n;1 234,5;Oslo;Zürich;x\n;2;New York;Oslo\n")]
    [InlineData("Quelle\tZiel\tMenge\nZürich\tOslo\t1.2345e3\nOslo\tNew York\t2\n")]
    [InlineData("src,dst,bw\n\"Zürich\",Oslo,\"1,234.5\"\n# a note\nsrc,dst,bw\nOslo,\"New York\",2,,\n")]
    [InlineData("from/to;New York;Oslo\nZürich;;1234,5\nOslo;2;\n")]
    [InlineData("New York,Oslo\nZürich,0,1234.5\nOslo,2,0\n")]
    [InlineData("Zürich,,Oslo,1234.5\nOslo,,New York,2")]
    [InlineData(List + "Total,,1236.5")]
    [InlineData(",New York,Oslo,Total,Remarks\nZürich,0,1234.5,1234.5,checked\nOslo,2,0,2\nGrand total:,2,1234.5,1236.5")]
    [InlineData("""[{"from": "Zürich", "to": "Oslo", "rate": 1234.5}, {"from": "Oslo", "to": "New York", "rate": 2}]""")]
    [InlineData("// March\n{\"demands\": {\"Zürich\": {\"Oslo\": 1234.5}, \"Oslo\": {\"New York\": 2}}}")]
    [InlineData("DEMANDS 2\nlabel src dest bw\nd0 0 2 1234.5\nd1 2 1 2\n")]
    [InlineData("""{"demands": {"Zürich": {"Oslo": 1234.5}, "Oslo": {"New York": 2}}}""")]
    public void Demands_read_the_same_however_they_were_saved(string text) => Assert.Equal([new(0, 2, 1234.5), new Demand(2, 1, 2)], Read(text).Demands);

    [Theory]
    [InlineData("from,to,rate (Mbit/s)\nOslo,Zürich,8", 8)]
    [InlineData("from,to,rate_mbps\nOslo,Zürich,8000 kbit/s", 8)]
    [InlineData("from,to,rate\n,,Mbit/s\nOslo,Zürich,8", 8)]
    [InlineData(",Oslo,Zürich\n,Mbit/s,Mbit/s\nOslo,,8", 8)]
    [InlineData("[Mbit/s],Oslo,Zürich\nOslo,,8", 8)]
    [InlineData("Oslo Zürich 8Mbit/s", 8e6)]
    public void A_unit_may_stand_in_the_heading_or_the_cell(string text, double rate)
    {
        var set = Read(text);
        Assert.Equal((rate, 8e6), (set.Demands.Single().Rate, set.Demands.Single().Rate * set.ScaleFor(Triangle)));
    }

    [Fact]
    public void Repeats_zeros_and_demands_to_oneself_are_kept() => Assert.Equal(4, Read("Oslo,Oslo,1\nOslo,Zürich,0\nOslo,Zürich,1\nOslo,Zürich,1").Demands.Count);

    [Theory]
    [InlineData('.', 1234)]
    [InlineData(',', 1.234)]
    public void The_user_can_settle_the_decimal_mark(char mark, double rate) => Assert.Equal(rate, DemandFile.Read(Samples.Input("Oslo;Zürich;1,234"), Triangle, mark).Demands.Single().Rate);

    [Theory]
    [InlineData("from,to,rate\n\nOslo,New Yrok,1", "file:3: no node is named 'New Yrok'; did you mean 'New York'?")]
    [InlineData("Olso,Zurik,1\nOslo,Zürich,1", "file:1: no node is named 'Olso'")]
    [InlineData("Oslo;Zürich;7\nOslo;Zürich;1,234", "file:2: '1,234' could be thousands or a fraction")]
    [InlineData("Oslo;Zürich;1,5\nOslo;Zürich;2.5", "file:2: the rate '2.5' is not a number with the decimal mark ','")]
    [InlineData("from,to,rate\nOslo,Zürich,1,5", "file:2: this row has 4 cells, not 3")]
    [InlineData("from,to,rate\nOslo,Zürich,-1", "file:2: the rate -1 is not between")]
    [InlineData("from,to,rate\nOslo,Zürich,", "file:2: the rate is missing")]
    [InlineData("Oslo,Zürich,1Gbps\nOslo,Zürich,5", "file:2: the rate '5' has no unit")]
    [InlineData("Oslo,Zürich,n/a\nOslo,Zürich,5", "file:1: the rate 'n/a'")]
    [InlineData("Oslo,Zürich,5\nOslo,Zürich,n/a", "file:2: the rate 'n/a'")]
    [InlineData(",Oslo,Zürich,New Yrok\nOslo,0,1,2", "file:1: no node is named 'New Yrok'")]
    [InlineData(",Oslo,Zürich\n,Mbit/s,Gbit/s\nOslo,,8", "file:2: the columns have different units")]
    [InlineData("from,to,rate\nTotal,Oslo,1", "file:2: no node is named 'Total'")]
    [InlineData("DEMANDS 1\nd 0 3 1", "file:2: there is no node '3'")]
    [InlineData("DEMANDS 99999999999\n", "file:1: '99999999999' demands are more than the limit")]
    public void An_error_names_the_line_and_the_cause(string text, string message) => Assert.StartsWith(message, Assert.Throws<InputException>(() => Read(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void A_name_that_is_like_none_gets_no_suggestion() =>
        Assert.Equal("file:2: no node is named 'Perth'", Assert.Throws<InputException>(() => Read("from,to,rate\nOslo,Perth,1")).Message);

    [Fact]
    public void Totals_and_a_missing_unit_are_warned_of() => Assert.Collection(
        Read(List + "Sum,,1236.5").Warnings,
        warning => Assert.Equal("file: totals, as on line 4, were left out", warning),
        warning => Assert.StartsWith("file: the rates name no unit", warning, StringComparison.Ordinal));

    [Fact]
    public void A_damaged_file_gives_demands_or_a_clear_error() => Gen.Int.Sample(
        seed =>
        {
            var error = Record.Exception(() => Read(Damage.Apply(seed % 2 == 0 ? List : Matrix, new Random(seed))));
            Assert.True(error is null or InputException, error?.ToString());
        },
        iter: 20_000);

    private static DemandSet Read(string text) => DemandFile.Read(Samples.Input(text), Triangle);
}
