#pragma once

#include "program/command_line.h"
#include "program/console.h"
#include "program/process.h"

namespace relaxrd::program
{
/// Does what the command line asks. Throws an InputError or a RunError, the same on all ranks.
void obey(const CommandLine &command, const Process &process, Console &console);
} // namespace relaxrd::program
