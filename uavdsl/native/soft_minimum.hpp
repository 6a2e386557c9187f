// The cost of many paths at once. At a heat of 0 it is exactly that of the cheapest. Above that it
// is -heat × log Σ exp(-cost / heat), roughly, which only guides the search for duals.
#pragma once

#include "ways.hpp"

class SoftMinimum {
 public:
  static constexpr double REACH = 9;  // in heats: a way that is so much dearer counts for nothing

  explicit SoftMinimum(double heat) : heat(heat), coldness_(heat > 0 ? 1 / heat : 0) {}

  Ways of(const Way* begin, const Way* end) const {
    Ways found;
    const Way* best = begin;
    for (const Way* way = begin; way != end; ++way) {
      bool better = way->cost < found.first;
      best = better ? way : best, found.first = better ? way->cost : found.first;
    }
    if (found.first == INF) return found;
    found.via = best->via, found.all = found.first;
    for (const Way* way = begin; way != end; ++way) {
      found.second = std::min(found.second, way->via == found.via ? INF : way->cost);
    }
    if (heat == 0) return found;
    double least[] = {found.first, found.second}, sums[] = {0, 0};
    for (const Way* way = begin; way != end; ++way) {
      bool other = way->via != found.via;
      double excess = (way->cost - least[other]) * coldness_;
      if (excess < REACH) sums[other] += falling(excess);
    }
    double apart = (found.second - found.first) * coldness_;
    found.all = lowered(found.first, sums[0] + (apart < REACH ? sums[1] * falling(apart) : 0));
    found.first = lowered(found.first, sums[0]), found.second = lowered(found.second, sums[1]);
    return found;
  }

  // The share of a part in a whole, or 0 beyond the reach.
  double share(double part, double whole, double reach) const {
    double excess = (part - whole) * coldness_;
    return excess < reach ? std::exp(float(-excess)) : 0;
  }

  const double heat;

 private:
  // exp(-x), to within 0.2 % of its value at 0.
  static double falling(double x) {
    double root = 1 - x * (1.0 / 16) * (1 - x * (1.0 / 32));
    root *= root, root *= root, root *= root;
    return root * root;
  }

  double lowered(double cost, double sum) const {
    return sum > 1 ? cost - heat * std::log(float(sum)) : cost;
  }

  const double coldness_;
};
