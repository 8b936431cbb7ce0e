using CsCheck;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Output;

namespace NHubRouter.Planning.Tests;

/// <summary>Series of matrices, and the tables whose layout could be mistaken.</summary>
public class DemandSeriesTests
{
    private static readonly Topology Triangle = Samples.Read(Samples.Lab);
    private static readonly Topology Numbered = Samples.Read("graph [ node [ id 2 label \"a\" ] node [ id 0 label \"b\" ] node [ id 1 label \"c\" ] ]");

    public static TheoryData<string> Series => [.. Samples.Series];

    [Theory]
    [MemberData(nameof(Series))]
    public void A_series_is_in_the_order_of_time_and_is_never_summed(string text)
    {
        Assert.Equal([[new(0, 2, 1), new(2, 1, 2)], [new(0, 2, 3), new Demand(2, 1, 4)]], Read(text).Matrices.Select(matrix => matrix.Demands.ToArray()));
        Assert.Contains("choose one with --at, from 0 to 1", Assert.Throws<InputException>(() => DemandFile.Read(Samples.Input(text), Triangle)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_user_can_name_the_time_column_or_say_that_there_is_none()
    {
        const string Text = "from,to,rate,Lauf\nOslo,Zürich,1,a\nOslo,Zürich,2,b";
        Assert.Contains(Read(Text).Warnings, warning => warning.Contains("--time-column", StringComparison.Ordinal));
        Assert.Equal(["a", "b"], Read(Text, new() { TimeColumn = "lauf" }).Times);
        Assert.Equal(4, Read(Samples.Series[0], new() { TimeColumn = "none" }).Matrices.Single().Demands.Count);
    }

    [Fact]
    public void A_folder_is_a_series_in_the_order_of_its_names()
    {
        var folder = Directory.CreateTempSubdirectory();
        File.WriteAllText(Path.Combine(folder.FullName, "tm10.csv"), "Oslo,Zürich,10");
        File.WriteAllText(Path.Combine(folder.FullName, "tm9.csv"), "Oslo,Zürich,9");
        var series = DemandFile.ReadSeries(folder.FullName, Triangle);
        folder.Delete(recursive: true);
        Assert.Equal([9, 10], series.Matrices.Select(matrix => matrix.Demands.Single().Rate));
        Assert.Single(series.Warnings);
    }

    [Theory]
    [InlineData("to \\ from,Zürich,Oslo\nZürich,,0\nOslo,7,")]
    [InlineData("from → to ↓,Zürich,Oslo\nZürich,,0\nOslo,7,")]
    [InlineData("dst,Zürich,Oslo\nZürich,,0\nOslo,7,")]
    [InlineData("To →,Zürich,Oslo\nZürich,,7\nOslo,0,")]
    [InlineData("destination,Zürich,Oslo\nsource,,\nZürich,,7\nOslo,0,")]
    [InlineData("Oslo,Zürich,Mbit/s\n7,0,Zürich\n0,0,Oslo")]
    [InlineData("Oslo,Zürich\n0,0\n7,0")]
    [InlineData("0 0 7\n0 0 0\n0 0 0")]
    public void A_matrix_is_read_the_right_way_round(string text) => Assert.Equal([new Demand(0, 2, 7)], Read(text).Matrices.Single().Demands);

    [Fact]
    public void A_table_that_could_be_a_matrix_or_a_list_needs_the_user_s_word()
    {
        const string Text = "0,2,50\n1,0,70\n2,1,0";
        Assert.Contains("--rows", Assert.Throws<InputException>(() => DemandFile.Read(Samples.Input(Text), Numbered)).Message, StringComparison.Ordinal);
        Assert.Equal([new(1, 0, 50), new(0, 1, 2), new Demand(1, 0, 2)], new[] { TableRows.Demands, TableRows.Sources, TableRows.Destinations }.Select(First));

        static Demand First(TableRows rows) => DemandFile.ReadSeries(Samples.Input(Text), Numbered, new() { Rows = rows }).Matrices.Single().Demands[0];
    }

    [Theory]
    [InlineData("DEMANDS 1\nd 0 1 5")]
    [InlineData("0,1,5")]
    [InlineData("""{"demands": [{"s": 0, "t": 1, "v": [5]}]}""")]
    public void A_number_is_a_node_s_id_and_not_its_place(string text) => Assert.Equal([new Demand(1, 2, 5)], DemandFile.Read(Samples.Input(text), Numbered).Demands);

    [Fact]
    public void The_user_can_name_the_unit() =>
        Assert.Equal(1e6, Read("Oslo,Zürich,1", new() { RateUnit = new(1e6) }).Matrices[0].ScaleFor(Triangle));

    [Theory]
    [InlineData("time,from,to,rate\n1,Oslo,Zürich,1\n,Oslo,Zürich,1", "file:3: the time is missing")]
    [InlineData("date,from,to,rate\n02/01/2026,Oslo,Zürich,1\n01/02/2026,Oslo,Zürich,1\n01/01/2026,Oslo,Zürich,1", "file: dates such as '01/02/2026' could have")]
    [InlineData("0 1 2 3 0 4 5 6 0\n0 1 2 3 0", "file:2: this line has 5 numbers, and the first matrix has 9")]
    [InlineData("0 1 2 3 0 4 5", "file:1: there are 1 rows of 7 numbers, but a matrix of the topology's 3 nodes")]
    [InlineData("0,120,80\n45,0,n/a\n15,60,0", "file:2: the rate 'n/a'")]
    [InlineData(",Oslo,Zürich\nOslo,0,1\nOslo,0,2", "file:3: the matrix has a row for this node already")]
    [InlineData("""[{"s": "Oslo", "t": "Oslo", "v": [1, 2]}, {"s": "Oslo", "t": "Oslo", "v": [1]}]""", "file:1: this demand has 1 rates, and the first has 2")]
    public void An_error_names_the_line_and_the_cause(string text, string message) =>
        Assert.StartsWith(message, Assert.Throws<InputException>(() => Read(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void A_damaged_series_gives_demands_or_a_clear_error() => Gen.Int.Sample(
        seed =>
        {
            var random = new Random(seed);
            var error = Record.Exception(() => Read(Damage.Apply(Samples.Series[random.Next(Samples.Series.Length)], random)));
            Assert.True(error is null or InputException, error?.ToString());
        },
        iter: 5000);

    [Fact]
    public void Abilene_s_day_has_a_matrix_every_five_minutes()
    {
        var topology = TopologyFile.Read(TestFiles.Dataset("abilene/abilene.graph"));
        var day = DemandFile.ReadSeries(TestFiles.Dataset("abilene/abilene-2004-03-01.csv.gz"), topology);
        Assert.Equal((288, "2004-03-01T23:55:00"), (day.Matrices.Count, day.Times[^1]));
        Assert.Equal(new Demand(0, 1, 522), day.Matrices[0].Demands[0]);
    }

    private static DemandSeries Read(string text, DemandOptions? options = null) => DemandFile.ReadSeries(Samples.Input(text), Triangle, options);
}
