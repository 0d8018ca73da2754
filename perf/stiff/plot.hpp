#pragma once

#include <algorithm>
#include <cmath>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "perf/stiff/work_precision.hpp"

// Work against precision, as SVG.
namespace stiff {

struct Panel {
  std::string problem, peer_name;
  std::vector<Sample> keel, peer;
};

class Plot {
 public:
  Plot(const std::string& path, const std::vector<Panel>& panels) : out_(path) {
    const int rows = (static_cast<int>(panels.size()) + columns - 1) / columns;
    out_ << "<svg xmlns='http://www.w3.org/2000/svg' width='" << columns * cell_width << "' height='"
         << rows * cell_height << "' font-family='sans-serif' font-size='12'>\n"
         << "<rect width='100%' height='100%' fill='white'/>\n";
    for (int k = 0; k < static_cast<int>(panels.size()); ++k) {
      out_ << "<g transform='translate(" << k % columns * cell_width + 62 << "," << k / columns * cell_height + 32
           << ")'>\n";
      draw(panels[k]);
      out_ << "</g>\n";
    }
    out_ << "</svg>\n" << std::flush;
    if (!out_) throw std::runtime_error("cannot write " + path);
  }

 private:
  static constexpr int columns = 4, cell_width = 310, cell_height = 280, width = 225, height = 200;
  static constexpr int coarsest = -2, finest = -10;  // powers of ten of the error

  static double x_of(double error) { return width * (std::log10(error) - coarsest) / (finest - coarsest); }
  double y_of(double seconds) const { return height * (slowest_ - std::log10(seconds)) / (slowest_ - fastest_); }

  void text(double x, double y, const char* style, const std::string& words) {
    out_ << "<text x='" << x << "' y='" << y << "' " << style << ">" << words << "</text>\n";
  }

  void draw(const Panel& panel) {
    fastest_ = INFINITY;
    slowest_ = -INFINITY;
    for (const std::vector<Sample>* curve : {&panel.keel, &panel.peer}) {
      for (const Sample& sample : *curve) {
        fastest_ = std::min(fastest_, std::floor(std::log10(sample.seconds)));
        slowest_ = std::max(slowest_, std::floor(std::log10(sample.seconds)) + 1);
      }
    }
    for (int power = coarsest; power >= finest; power -= 2) {
      const double x = x_of(std::pow(10, power));
      out_ << "<path d='M" << x << " 0v" << height << "' stroke='#ddd'/>\n";
      text(x, height + 15, "text-anchor='middle'", "1e" + std::to_string(power));
    }
    for (auto power = static_cast<int>(fastest_); power <= slowest_; ++power) {
      const double y = y_of(std::pow(10, power));
      out_ << "<path d='M0 " << y << "h" << width << "' stroke='#ddd'/>\n";
      text(-6, y + 4, "text-anchor='end'", "1e" + std::to_string(power));
    }
    text(width / 2.0, -12, "text-anchor='middle' font-weight='bold'", panel.problem);
    text(width / 2.0, height + 32, "text-anchor='middle'", "error");
    text(-height / 2.0, -42, "text-anchor='middle' transform='rotate(-90)'", "seconds");
    draw_curve(panel.peer, "#d55e00", panel.peer_name, 16);
    draw_curve(panel.keel, "#0072b2", "Keel", 32);
  }

  void draw_curve(std::vector<Sample> curve, const std::string& colour, const std::string& name, int label_height) {
    std::erase_if(curve,
                  [](const Sample& sample) { return !(x_of(sample.error) >= 0 && x_of(sample.error) <= width); });
    out_ << "<polyline fill='none' stroke='" << colour << "' points='";
    for (const Sample& sample : curve) out_ << x_of(sample.error) << "," << y_of(sample.seconds) << " ";
    out_ << "'/>\n<g fill='" << colour << "'>\n";
    for (const Sample& sample : curve) {
      out_ << "<circle r='2.5' cx='" << x_of(sample.error) << "' cy='" << y_of(sample.seconds) << "'/>\n";
    }
    text(6, label_height, "", name);
    out_ << "</g>\n";
  }

  std::ofstream out_;
  double fastest_ = 0, slowest_ = 0;  // powers of ten of the time
};

}  // namespace stiff
