#pragma once

#include <relaxrd/internal/output/records.h>
#include <relaxrd/internal/picture/figure.h>

/// From a Sketch to the report's pictures.
namespace relaxrd::internal
{
/// Whether the finite ones among some values change by enough to be worth a curve.
bool is_telling(const std::vector<double> &values, const Chart &chart = {});

/// With a dot at each point, if there are few.
Curve make_curve(std::string label, std::vector<double> x, std::vector<double> y);

/// A plot against time for each chart that says something.
Figure chart_figure(const Sketch &sketch);

/// The values of the lines in the other charts.
Facts constant_lines(const Sketch &sketch);

/// A picture over x and t for each strip that changes.
Figure space_time_figure(const Sketch &sketch);
} // namespace relaxrd::internal
