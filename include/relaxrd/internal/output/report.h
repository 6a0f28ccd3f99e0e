#pragma once

#include <relaxrd/internal/output/records.h>

#include <filesystem>

namespace relaxrd::internal
{
/// In sentences.
std::string describe(const AccuracyReached &accuracy);

/// A page that needs no other file: the problem, the pictures in `directory`, the history and the choices
/// made.
std::string report_html(const std::filesystem::path &directory, const Description &description,
                        const Summary &summary, const History &history);
} // namespace relaxrd::internal
