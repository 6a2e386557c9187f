// What a second of a UAV's time costs: a price for each fleet in each of a row of even buckets.
#pragma once

#include "bridge.hpp"

class TimePrices : public Kernel {
 public:
  struct Takeoff {
    Time second;
    double cost;
  };

  explicit TimePrices(const Arguments& in)
      : origin_(in.times("origin").at(0)),
        width_(in.times("width").at(0)),
        buckets_(in.integer("buckets")),
        prices_(in.floats("prices")),
        before_(prices_.size()) {
    for (int n = 1; n < len(prices_); ++n) {
      if (n % buckets_) before_[n] = before_[n - 1] + prices_[n - 1] * width_;
    }
  }

  // Of all the time before that second.
  double until(int fleet, Time second) const {
    if (!buckets_) return 0;
    Time since = std::clamp<Time>(second - origin_, 0, width_ * buckets_);
    Time bucket = std::min<Time>(since / width_, buckets_ - 1), at = fleet * buckets_ + bucket;
    return before_[at] + prices_[at] * (since - bucket * width_);
  }

  // Calls `visit` at `first`, at each edge of a bucket after it, and at `last`.
  template <class Visit>
  void each_edge(Time first, Time last, Visit visit) const {
    visit(first);
    Time bucket = first < origin_ ? 0 : (first - origin_) / width_ + 1;
    for (; buckets_ && bucket <= buckets_ && origin_ + bucket * width_ < last; ++bucket) {
      visit(origin_ + bucket * width_);
    }
    visit(last);
  }

  // For a sortie that keeps its UAV for `busy` seconds, and costs `slope` more for each second of
  // delay. The cost is linear between the take-offs that put either end on an edge. Of equally
  // cheap ones, `preferred` wins.
  Takeoff cheapest(int fleet, Time first, Time last, Time busy, double slope,
                   Time preferred) const {
    auto cost = [&](Time t) { return until(fleet, t + busy) - until(fleet, t) + slope * t; };
    Takeoff best{preferred, cost(preferred)};
    auto consider = [&](Time t) {
      if (double own = cost(t); own < best.cost - 1e-13) best = {t, own};
    };
    each_edge(first, last, consider);
    each_edge(first + busy, last + busy, [&](Time end) { consider(end - busy); });
    return best;
  }

  // The greatest constant c such that any sortie that takes off from `first` to `last`, and lands
  // by `last_landing`, pays at least c + `rate` × its duration.
  double fixed_part(int fleet, Time first, Time last, Time last_landing, Time turnaround,
                    double rate) const {
    double least = INF;
    auto from = [&](Time t) {
      each_edge(t + turnaround, std::max(last_landing, t) + turnaround, [&](Time end) {
        least =
            std::min(least, until(fleet, end) - until(fleet, t) - rate * (end - turnaround - t));
      });
    };
    each_edge(first, last, from);
    each_edge(first + turnaround, last + turnaround, [&](Time end) { from(end - turnaround); });
    return least;
  }

  bool call(std::string_view method, const Arguments& in, Results& out) override {
    if (method != "cheapest") return false;
    Ints fleet = in.ints("fleet");
    Times first = in.times("first"), last = in.times("last"), busy = in.times("busy");
    Times preferred = in.times("preferred");
    Floats slope = in.floats("slope");
    auto table = out.table({"second", "cost"});
    for (int n = 0; n < len(fleet); ++n) {
      Takeoff best = cheapest(fleet[n], first[n], last[n], busy[n], slope[n], preferred[n]);
      table.add(best.second, best.cost - slope[n] * best.second);
    }
    return true;
  }

 private:
  const Time origin_, width_;
  const int buckets_;
  const Floats prices_;  // by fleet and bucket
  Floats before_;
};
