#pragma once

#include <boost/align/aligned_allocator.hpp>

#include <vector>

namespace relaxrd::internal
{
/// Values that start on a cache line.
using Buffer = std::vector<double, boost::alignment::aligned_allocator<double, 64>>;
} // namespace relaxrd::internal
