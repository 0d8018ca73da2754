#include "drivers/keel/plot.hpp"

#include <algorithm>
#include <cmath>

#include "drivers/keel/text.hpp"

namespace command {
namespace {

constexpr double picture_width = 760, picture_height = 480;
constexpr double frame_left = 80, frame_right = 730, frame_top = 70, frame_bottom = 395;
constexpr const char* estimate_style = R"(fill="none" stroke="#1f5fa8" stroke-width="2" stroke-linejoin="round")";
constexpr const char* goal_style = R"(stroke="#555" stroke-dasharray="6 4")";
constexpr const char* grid_style = R"(stroke="#e2e2e2")";

// The least of 1, 2, 5, 10, 20, ... that cuts the span into at most ten parts.
double tick_spacing(double span) {
  const double power = std::pow(10.0, std::floor(std::log10(std::max(span / 10, 1.0))));
  for (const double factor : {1, 2, 5}) {
    if (10 * factor * power >= span) return factor * power;
  }
  return 10 * power;
}

struct Axes {
  explicit Axes(const Convergence& c) {
    const auto include = [&](const Convergence::Step& step) {
      last = std::max(last, step.iteration);
      if (!(step.residual > 0) || std::isinf(step.residual)) return;
      low = std::min(low, std::floor(std::log10(step.residual)));
      high = std::max(high, std::ceil(std::log10(step.residual) - 1e-6));
    };
    std::for_each(c.estimates.begin(), c.estimates.end(), include);
    include(c.recomputed);
    include({0, c.goal / 2});
    iterations_per_tick = tick_spacing(last);
    last = std::ceil(last / iterations_per_tick) * iterations_per_tick;
    decades_per_tick = tick_spacing(high - low);
  }

  double x(double iteration) const { return frame_left + (frame_right - frame_left) * iteration / last; }
  // Zero lies on the lower edge.
  double y(double residual) const {
    const double decade = residual > 0 ? std::clamp(std::log10(residual), low, high) : low;
    return frame_top + (frame_bottom - frame_top) * (high - decade) / (high - low);
  }

  double last = 1, low = -1, high = 0;
  double iterations_per_tick, decades_per_tick;
};

std::string svg_line(double x1, double y1, double x2, double y2, const char* style) {
  return formatted(R"(<line x1="%.1f" y1="%.1f" x2="%.1f" y2="%.1f" %s/>)", x1, y1, x2, y2, style) + "\n";
}

std::string svg_label(double x, double y, std::string_view text, const char* style = "") {
  return formatted(R"(<text x="%.1f" y="%.1f" %s>%s</text>)", x, y, style, xml_text(text).c_str()) + "\n";
}

std::string svg_dot(double x, double y) {
  return formatted(R"(<circle cx="%.1f" cy="%.1f" r="4.5" fill="#d1610a"/>)", x, y) + "\n";
}

std::string shortened(const std::string& text, std::size_t most) {
  if (text.size() <= most) return text;
  while (most > 0 && (text[most] & 0xc0) == 0x80) --most;  // not within a UTF-8 character
  return text.substr(0, most) + "...";
}

std::string draw_axes(const Axes& axes) {
  constexpr const char* centred = R"(text-anchor="middle")";
  std::string svg;
  for (int tick = 0; tick * axes.iterations_per_tick <= axes.last; ++tick) {
    const double iteration = tick * axes.iterations_per_tick, x = axes.x(iteration);
    svg += svg_line(x, frame_top, x, frame_bottom, grid_style);
    svg += svg_label(x, frame_bottom + 18, formatted("%.0f", iteration), centred);
  }
  for (int decade = axes.low; decade <= axes.high; ++decade) {
    if (std::fmod(decade, axes.decades_per_tick) != 0) continue;
    const double y = axes.y(std::pow(10.0, decade));
    svg += svg_line(frame_left, y, frame_right, y, grid_style);
    svg += svg_label(frame_left - 8, y + 4, decade == 0 ? "1" : formatted("1e%d", decade), R"(text-anchor="end")");
  }
  svg += formatted(R"(<rect x="%g" y="%g" width="%g" height="%g" fill="none" stroke="#888"/>)", frame_left, frame_top,
                   frame_right - frame_left, frame_bottom - frame_top);
  svg += svg_label((frame_left + frame_right) / 2, frame_bottom + 40, "iteration", centred);
  return svg + svg_label(-(frame_top + frame_bottom) / 2, 24, "residual, relative to b",
                         R"svg(text-anchor="middle" transform="rotate(-90)")svg");
}

// Of the steps within one column of pixels only the extremes are kept, so a long history makes a small file.
std::string draw_curve(const Axes& axes, const std::vector<Convergence::Step>& steps) {
  std::string points;
  for (auto first = steps.begin(); first != steps.end();) {
    const double column_end = axes.x(first->iteration) + 1;
    const auto end = std::find_if(first, steps.end(), [&](const auto& s) { return axes.x(s.iteration) > column_end; });
    const auto [least, most] =
        std::minmax_element(first, end, [](const auto& a, const auto& b) { return a.residual < b.residual; });
    for (const auto step : {std::min(least, most), std::max(least, most)}) {
      points += formatted("%.1f,%.1f ", axes.x(step->iteration), axes.y(step->residual));
      if (least == most) break;
    }
    first = end;
  }
  return formatted(R"(<polyline %s points="%s"/>)", estimate_style, points.c_str()) + "\n";
}

std::string draw_legend(const Convergence& c) {
  const double x = frame_left, y = picture_height - 20;
  std::string svg = svg_line(x, y, x + 24, y, estimate_style) + svg_label(x + 30, y + 4, "the method's estimate");
  svg += svg_dot(x + 240, y) + svg_label(x + 252, y + 4, formatted("recomputed: %.2e", c.recomputed.residual));
  if (c.goal == 0) return svg;
  return svg + svg_line(x + 460, y, x + 484, y, goal_style) +
         svg_label(x + 490, y + 4, formatted("goal: %.2g", c.goal));
}

}  // namespace

std::string draw(const Convergence& c) {
  const Axes axes(c);
  std::string svg = formatted(R"(<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="0 0 %g %g")",
                              picture_width, picture_height, picture_width, picture_height);
  svg += R"( font-family="sans-serif" font-size="13" fill="#222">)";
  svg += "\n<title>" + xml_text(c.title) + "</title>\n<desc>" + xml_text(c.subtitle) + "</desc>\n";
  svg += R"(<rect width="100%" height="100%" fill="white"/>)";
  svg += svg_label(frame_left, 30, shortened(c.title, 70), R"(font-size="16" font-weight="bold")");
  svg += svg_label(frame_left, 52, shortened(c.subtitle, 90), R"(fill="#555")");
  svg += draw_axes(axes) + draw_curve(axes, c.estimates);
  if (c.goal > 0) svg += svg_line(frame_left, axes.y(c.goal), frame_right, axes.y(c.goal), goal_style);
  return svg + svg_dot(axes.x(c.recomputed.iteration), axes.y(c.recomputed.residual)) + draw_legend(c) + "</svg>\n";
}

}  // namespace command
