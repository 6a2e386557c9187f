// One pricing problem: a shift, with its take-offs within a span so short that the customers who
// can share a sortie, and the price of time, are about the same throughout.
#pragma once

#include "problem.hpp"
#include "ways.hpp"

// An amount that a stop may have.
struct Call {
  double drop, earned;
  int levels;  // of cargo that it adds, rounded down; a *light* call adds none
};

struct Site {
  int node;
  std::vector<Call> calls;
  double least_seconds, least_energy;  // from the base
};

// Completion bounds: the least reduced cost of getting from the base to a label.
//
// It is a dynamic program over q-routes without 2-cycles, and a relaxation: it ignores the battery,
// the pick-ups and the cuts, keeps the customers' times only pair by pair, flies each leg with the
// least cargo of its level, and may come back to a customer. So no bound is too high.
class Completion {
 public:
  // A leg costs `fixed` + the weight of energy × its lift. It is barred if that is infinite.
  struct Arc {
    double fixed = INF, time = 0, pace = 0, drag = 0;
    Time seconds = NEVER;
  };

  // Sites are numbered by their place in `sites`, and the base comes after them.
  const Arc& arc(int tail, int head) const { return arcs[std::size_t(head) * stride() + tail]; }
  int base() const { return len(sites); }

  // To the arrival at a site with cargo of that level, in a label with so many light calls.
  const Ways& ways(int lights, int level, int site) const {
    static const Ways NONE;
    return lights > most_lights || level > top_level ? NONE : ways_[row(lights, level) + site];
  }

  void work_out(const Power& power, double level_kg, double energy_weight) {
    ways_.assign(row(most_lights + 1, 0), {});
    std::vector<Ways> through(sites.size());
    for (int lights = most_lights; lights >= 0; --lights) {
      for (int level = top_level; level >= (lights ? 0 : 1); --level) {
        for (int site = 0; site < base(); ++site) through[site] = before(lights, level, site);
        Load load = power.at(level * level_kg);
        for (int head = 0; head < base(); ++head) {
          const Arc* into = &arc(0, head);
          auto cost = [&](const Arc& leg) {
            return leg.fixed + energy_weight * load.lift(leg.time, leg.pace);
          };
          Ways found;
          found.offer({cost(into[base()]), base()});
          for (int tail = 0; tail < base(); ++tail) {
            if (into[tail].fixed + through[tail].first >= found.second) continue;
            found.offer({cost(into[tail]) + through[tail].avoiding(head), tail});
          }
          ways_[row(lights, level) + head] = found;
        }
      }
    }
  }

  std::vector<const Site*> sites;
  std::vector<Arc> arcs;  // by head, then tail
  Floats stop_costs;      // by site: the least that a stop costs, before what it earns
  int top_level = 0, most_lights = 0;

 private:
  std::size_t stride() const { return sites.size() + 1; }
  std::size_t row(int lights, int level) const {
    return (std::size_t(lights) * (top_level + 1) + level) * sites.size();
  }

  // To the end of a stop at the site, just before such a label.
  Ways before(int lights, int level, int site) const {
    Ways found;
    for (const Call& call : sites[site]->calls) {
      const Ways& there = ways(lights + !call.levels, level + call.levels, site);
      found.merge(there + (stop_costs[site] - call.earned));
    }
    return found;
  }

  std::vector<Ways> ways_;
};
