// What a dynamic program over routes without 2-cycles keeps for each state.
#pragma once

#include "bridge.hpp"

// A way between some point and the base, and the customer that is next to that point.
struct Way {
  double cost;
  int via;
};

// Those by the same customer as the cheapest, the rest, and all. That is enough to bar
// 2-cycles.
struct Ways {
  static constexpr int HOME = -1, ELSEWHERE = -2;
  double first = INF, second = INF, all = INF;
  int via = HOME;

  double avoiding(int customer) const { return customer == via ? second : all; }
  Ways operator+(double cost) const { return {first + cost, second + cost, all + cost, via}; }

  // At a heat of 0.
  void offer(Way way) {
    if (way.cost >= second) return;
    if (way.cost < first) {
      if (way.via != via) second = first;
      all = first = way.cost, via = way.via;
    } else if (way.via != via) {
      second = way.cost;
    }
  }
  void merge(const Ways& others) {
    offer(Way{others.first, others.via}), offer(Way{others.second, ELSEWHERE});
  }
};
