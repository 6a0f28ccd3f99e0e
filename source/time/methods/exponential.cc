// With u' = A u + N(u), Z = dt A, f = f(u) and d_i = N(U_i) - N(u), Krogstad's stages are
//   U_2 = u + dt/2 phi_1(Z/2) f,     U_3 = U_2 + dt phi_2(Z/2) d_2,     U_4 = u + dt (phi_1 f + 2 phi_2 d_3),
// at the times dt/2, dt/2 and dt. The result takes N as the parabola through 0, (d_2 + d_3)/2 and d_4:
//   u + dt (phi_1 f + phi_2 (2 d_2 + 2 d_3 - d_4) + 4 phi_3 (d_4 - d_2 - d_3)).
#include <relaxrd/internal/time/methods/exponential.h>

namespace relaxrd::internal
{
namespace
{
/// For each field: the state, and four stages there and back.
constexpr int transforms_per_step = 9;

/// The rest of a step, in evaluations, as measured: five reactions and their sums; and the tables, over the
/// cube of the fields, since their matrices outgrow the registers.
constexpr double stage_cost = 5, table_cost = 0.5;

/// On one grid exact diffusion is by far the more accurate, which is worth a fifth of the work.
constexpr double spectral_discount = 0.8;

/// The reaction differs from its mean Jacobian in any pattern, and that part is explicit. So steps stay below
/// this product with the reaction's radius, which near a steady state leaves the field to other methods.
constexpr double most_reaction = 100;
} // namespace

bool Exponential::can_serve(const Workspace &work)
{
  return work.parts.modes && work.system.shape().fields <= PhiFunctions::most_fields;
}

Exponential::Exponential(Workspace &work)
  : work(work), modes(*work.parts.modes), fields(work.system.shape().fields), slopes(fields * fields)
{}

void Exponential::find_remainder(const double *u, bool is_change, double *result)
{
  const Index n = work.system.shape().local_points;
  for (int row = 0; row < fields; ++row)
  {
    Terms terms{{1, result + row * n}};
    for (int column = 0; column < fields; ++column)
      add_term(terms, -slopes[row * fields + column], u + column * n);
    add_term(terms, is_change ? -1 : 0, work.vector(start_value) + row * n);
    combine(n, terms, result + row * n);
  }
}

void Exponential::move(const Step &step)
{
  modes.to_values(spectrum(increment), step.u_new);
  work.combine({{1, step.u}, {1, step.u_new}}, step.u_new);
}

void Exponential::take_stage(const Step &step, double share, Vector change, Spectrum change_modes)
{
  move(step);
  ++work.evaluations;
  modes.react(step.time(share), step.u_new, work.vector(change));
  find_remainder(step.u_new, true, work.vector(change));
  modes.to_modes(work.vector(change), spectrum(change_modes));
}

bool Exponential::advance(const Step &step)
{
  using enum PhiFunctions::Table;
  const Index size = modes.size() * fields;
  if (!phi)
  {
    spectra.resize(n_spectra * size);
    phi.emplace(fields, modes.size());
  }
  modes.mean_slopes(step.time(0), step.u, step.accuracy, slopes);
  for (double &slope : slopes)
    slope = std::isfinite(slope) ? slope : 0;
  const double dt = step.dt, *const eigenvalues = modes.eigenvalues();
  phi->compute(dt, slopes, eigenvalues);

  double *const f = spectrum(start_rate), *const sum = spectrum(increment),
                *const euler = spectrum(euler_increment);
  modes.react(step.time(0), step.u, work.vector(start_value));
  modes.to_modes(work.vector(start_value), f);
  modes.to_modes(step.u, sum);
  for (Index i = 0; i < size; ++i)
    f[i] += eigenvalues[i] * sum[i];
  find_remainder(step.u, false, work.vector(start_value));

  const double *const d_2 = spectrum(second_modes), *const d_3 = spectrum(third_modes),
                      *const d_4 = spectrum(fourth_modes);
  phi->apply(half_1, {{dt / 2, f}}, nullptr, sum);
  take_stage(step, 0.5, second_change, second_modes);
  phi->apply(half_2, {{dt, d_2}}, sum, sum);
  take_stage(step, 0.5, third_change, third_modes);
  phi->apply(whole_1, {{dt, f}}, nullptr, euler);
  phi->apply(whole_2, {{2 * dt, d_3}}, euler, sum);
  take_stage(step, 1, fourth_change, fourth_modes);
  phi->apply(whole_2, {{2 * dt, d_2}, {2 * dt, d_3}, {-dt, d_4}}, euler, sum);
  phi->apply(whole_3, {{4 * dt, d_4}, {-4 * dt, d_2}, {-4 * dt, d_3}}, sum, sum);
  move(step);
  modes.keep_symmetry(step.u, step.u_new);
  calm_steps = has_moved(step) ? 0 : calm_steps + 1;
  return !step.may_be_refused || !has_plunged(step);
}

// The embedded method of order 3 takes N at the result for N at the fourth stage. That is blind where N does
// not feed back on itself, and the error is the parabola's. It is then about dt/24 times the third difference
// of N, which is guessed from the first two as if they fell geometrically. Each field takes the larger.
Terms Exponential::error(const Step &step)
{
  double *const last = work.vector(last_change);
  modes.react(step.time(1), step.u_new, last);
  find_remainder(step.u_new, true, last);

  const System::Shape &shape = work.system.shape();
  const Index n = shape.local_points;
  for (int f = 0; f < fields; ++f)
  {
    const Index first = f * n;
    const Terms embedded = shifted({{1.0 / 6, last}, {-1.0 / 6, work.vector(fourth_change)}}, first);
    Terms bend =
        shifted({{4, last}, {-4, work.vector(second_change)}, {-4, work.vector(third_change)}}, first);
    std::array sizes{largest_magnitude(n, embedded), range(n, last + first).magnitude(),
                     largest_magnitude(n, bend)};
    shape.ranks.max(sizes);
    const auto [by_embedding, first_difference, second_difference] = sizes;
    const double share =
        second_difference > 0 ? second_difference / (first_difference + second_difference) / 24 : 0;
    for (Term &term : bend)
      term.factor *= share;
    combine(n, share * second_difference > by_embedding ? bend : embedded, last + first);
  }
  return {{step.dt, last}};
}

// The result's formula, for the same parabola of N over a part of the step.
void Exponential::interpolate(Workspace &, const Step &step, double share, double *result)
{
  using enum PhiFunctions::Table;
  const double *const d_2 = spectrum(second_modes), *const d_3 = spectrum(third_modes),
                      *const d_4 = spectrum(fourth_modes);
  const double first = share * step.dt, second = share * first, third = 4 * share * second;
  double *const sum = spectrum(increment);
  phi->compute(first, slopes, modes.eigenvalues());
  phi->apply(whole_1, {{first, spectrum(start_rate)}}, nullptr, sum);
  phi->apply(whole_2, {{2 * second, d_2}, {2 * second, d_3}, {-second, d_4}}, sum, sum);
  phi->apply(whole_3, {{third, d_4}, {-third, d_2}, {-third, d_3}}, sum, sum);
  modes.to_values(sum, result);
  work.combine({{1, step.u}, {1, result}}, result);
}

double Exponential::longest_useful_step(const Stiffness &stiffness) const
{
  return most_reaction / stiffness.reaction;
}

double Exponential::cost(double, const Stiffness &) const
{
  // Every rank transforms the whole grid. Up to this many choose as one does, and so agree with it.
  constexpr double few_ranks = 4;
  return spectral_discount * std::max(work.system.shape().ranks.size() / few_ranks, 1.0) *
         (transforms_per_step * modes.cost() + stage_cost + table_cost * std::pow(fields, 3));
}

double Exponential::extra_bytes() const
{
  const Index per_field = n_vectors * work.system.shape().local_points +
                          (n_spectra + PhiFunctions::n_tables * fields) * modes.size();
  return sizeof(double) * per_field * fields + modes.bytes();
}
} // namespace relaxrd::internal
