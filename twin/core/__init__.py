"""What every layer shares: units, points, time series, results, errors and the clock."""
