using System.Numerics;

namespace NHubRouter.Routing;

/// <summary>
/// Maximizes a smooth function with the limited-memory BFGS method (Nocedal and Wright, algorithm 7.5). It is
/// written here because the library has no dependencies.
/// </summary>
internal sealed class Lbfgs(int size)
{
    private const int Memory = 16;
    private const int MostHalvings = 12;
    private const double SufficientRise = 1e-4;

    private readonly double[][] steps = [.. Enumerable.Range(0, Memory).Select(_ => new double[size])];
    private readonly double[][] slopeFalls = [.. Enumerable.Range(0, Memory).Select(_ => new double[size])];
    private readonly double[] curvatures = new double[Memory];
    private readonly double[] weights = new double[Memory];
    private readonly double[] direction = new double[size];
    private readonly double[] pointBefore = new double[size];
    private readonly double[] slopeBefore = new double[size];
    private readonly double[] slope = new double[size];
    private int remembered;
    private int newest;

    /// <summary>Returns the function's value at a point, and writes its gradient.</summary>
    public delegate double Function(double[] point, double[] slope);

    /// <summary>Moves the point uphill. The function's last call is always at the point where this ends.</summary>
    /// <param name="function">The function.</param>
    /// <param name="point">Where to start, and the result.</param>
    /// <param name="scales">For each variable, about the inverse of the function's second derivative.</param>
    /// <param name="mostSteps">The most steps to take.</param>
    /// <param name="isDone">Says whether the point of the last call is good enough.</param>
    public void Maximize(Function function, double[] point, double[] scales, int mostSteps, Func<bool> isDone)
    {
        remembered = 0;
        var value = function(point, slope);
        for (var step = 0; step < mostSteps && !isDone(); step++)
        {
            FindDirection(scales);
            if (SearchLine(function, point, value) is not { } higher)
            {
                return;
            }

            value = higher;
            Remember(point);
        }
    }

    private static double Dot(double[] a, double[] b)
    {
        var sums = Vector<double>.Zero;
        var i = 0;
        for (; i <= a.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            sums += new Vector<double>(a, i) * new Vector<double>(b, i);
        }

        var sum = Vector.Sum(sums);
        for (; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    private static void AddMultiple(double[] target, double factor, double[] source)
    {
        var i = 0;
        for (; i <= target.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            (new Vector<double>(target, i) + (factor * new Vector<double>(source, i))).CopyTo(target, i);
        }

        for (; i < target.Length; i++)
        {
            target[i] += factor * source[i];
        }
    }

    private int SlotOf(int age) => (newest - age + Memory) % Memory;

    private void FindDirection(double[] scales)
    {
        slope.CopyTo(direction, 0);
        for (var age = 0; age < remembered; age++)
        {
            var slot = SlotOf(age);
            weights[slot] = Dot(steps[slot], direction) / curvatures[slot];
            AddMultiple(direction, -weights[slot], slopeFalls[slot]);
        }

        var correction = remembered == 0 ? 1 : ScaleCorrection(scales);
        for (var i = 0; i < size; i++)
        {
            direction[i] *= correction * scales[i];
        }

        for (var age = remembered - 1; age >= 0; age--)
        {
            var slot = SlotOf(age);
            AddMultiple(direction, weights[slot] - (Dot(slopeFalls[slot], direction) / curvatures[slot]), steps[slot]);
        }
    }

    /// <summary>What the newest step says the scales should be multiplied by.</summary>
    private double ScaleCorrection(double[] scales)
    {
        var fall = slopeFalls[newest];
        var predicted = 0.0;
        for (var i = 0; i < size; i++)
        {
            predicted += fall[i] * fall[i] * scales[i];
        }

        return curvatures[newest] / predicted;
    }

    /// <returns>The value at the new point; null if no step rises.</returns>
    private double? SearchLine(Function function, double[] point, double value)
    {
        point.CopyTo(pointBefore, 0);
        slope.CopyTo(slopeBefore, 0);
        var rise = Dot(slope, direction);
        var length = 1.0;
        for (var tries = 0; tries < MostHalvings && rise > 0; tries++)
        {
            AddMultiple(point, length, direction);
            var reached = function(point, slope);
            if (reached >= value + (SufficientRise * length * rise))
            {
                return reached;
            }

            // The top of the parabola through what is known, kept within a tenth and a half of the last try.
            var top = rise * length / (2 * (value + (rise * length) - reached));
            length *= top > 0.1 ? Math.Min(top, 0.5) : 0.1;
            pointBefore.CopyTo(point, 0);
        }

        function(point, slope);
        return null;
    }

    private void Remember(double[] point)
    {
        var slot = (newest + 1) % Memory;
        for (var i = 0; i < size; i++)
        {
            steps[slot][i] = point[i] - pointBefore[i];
            slopeFalls[slot][i] = slopeBefore[i] - slope[i];
        }

        curvatures[slot] = Dot(steps[slot], slopeFalls[slot]);
        if (curvatures[slot] > 0)
        {
            newest = slot;
            remembered = Math.Min(remembered + 1, Memory);
        }
        else
        {
            // The step is of no use, and has overwritten the oldest one.
            remembered = Math.Min(remembered, Memory - 1);
        }
    }
}
