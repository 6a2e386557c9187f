// The moves of the local search: taking customers out of a schedule, and putting them back in.
#pragma once

#include "random.hpp"
#include "schedule.hpp"

class Insertion {
 public:
  Insertion(const Problem& problem, Schedule& schedule, Random& random, const Arguments& in)
      : weights(in.floats("weights")),
        problem_(problem),
        world_(problem.world),
        schedule_(schedule),
        random_(random),
        last_landing_(Time(std::min(in.number("last_landing"), double(NEVER)))),
        most_sorties_(in.number("most_sorties")),
        most_uavs_(in.number("most_uavs")),
        resistance_(in.number("resistance")),
        battery_share_(in.number("battery_share")),
        cluster_room_(in.ints("cluster_room")),
        window_name_(in.ints("window_name")),
        chart_holds_(in.ints("chart_holds")) {}

  // Adds a sortie of a valid plan, the last of its UAV so far.
  void adopt(int fleet, int window, int uav, const Ints& stops, Time takeoff) {
    Route route{stops.data(), len(stops)};
    Figures figures = problem_.fly(fleet, window, route, last_landing_);
    if (!figures) return;
    if (!confirm(fleet, window, route, figures) || figures.latest < takeoff)
      figures.latest = takeoff;
    int id = schedule_.vacancy();
    uav += schedule_.first_uav[fleet];
    schedule_.set(id, fleet, window, stops, figures, {uav, len(schedule_.chains[uav]), takeoff, 0});
    schedule_.set_takeoff(id, takeoff, true);
  }

  // Adds a sortie in its window, or one beside that, if there is a gap for it.
  void propose(int fleet, int window, const Ints& stops) {
    stops_ = stops, best_.cost = INF;
    if (schedule_.totals.sorties >= most_sorties_) return;
    for (int other : {window, window + 1, window - 1}) {
      bool exists = 0 <= other && other < len(world_.windows);
      if (exists && attempt(-1, fleet, other, 0)) return void(apply());
    }
  }

  // Takes a stretch of stops out of a sortie. False if the rest cannot stay as it is.
  bool shorten(int id, int first, int count) {
    const Sortie& sortie = schedule_.sorties[id];
    stops_ = sortie.stops;
    stops_.erase(stops_.begin() + first, stops_.begin() + first + count);
    best_.cost = INF;
    return !stops_.empty() && attempt(id, sortie.fleet, sortie.window, 0) && apply();
  }

  // Serves a customer in the cheapest way that is found, if any is.
  bool insert(int node) {
    const Order& order = problem_.orders[node];
    best_.cost = INF, best_.stops.clear();
    stops_.assign(1, node);
    int fleets = schedule_.totals.sorties < most_sorties_ ? len(problem_.aircraft) : 0;
    for (int n = 0, first = random_.below(fleets); n < std::min(fleets, FLEETS_TRIED); ++n) {
      some_windows(order.release, order.closes,
                   [&](int w) { attempt(-1, (first + n) % fleets, w, 0); });
    }
    for (int id = 0; id < len(schedule_.sorties); ++id) {
      const Sortie& sortie = schedule_.sorties[id];
      if (order.release > sortie.deadline || sortie.release > order.closes) continue;
      double payload = problem_.aircraft[sortie.fleet].payload;
      if (sortie.demand + order.demand > payload || sortie.pickup + order.pickup > payload)
        continue;
      if (!sortie.stops.empty() && order.cluster == cluster_of(sortie)) try_joining(id, node);
    }
    return !best_.stops.empty() && apply();
  }

  // Tries a sortie backwards, in other windows, and on another fleet.
  void polish(int id) {
    const Sortie& sortie = schedule_.sorties[id];
    best_.cost = -1e-9 * std::abs(cost_of(sortie)), best_.stops.clear();
    stops_ = sortie.stops;
    int other = random_.below(len(problem_.aircraft));
    for (int turn = 0; turn < std::min(len(stops_), 2); ++turn) {
      some_windows(sortie.release, sortie.deadline, [&](int window) {
        if (turn || window != sortie.window) attempt(id, sortie.fleet, window, cost_of(sortie));
        if (other != sortie.fleet) attempt(id, other, window, cost_of(sortie));
      });
      std::reverse(stops_.begin(), stops_.end());
    }
    if (!best_.stops.empty()) apply();
  }

  // Whether some fleet could serve the customer alone, were it free.
  bool within_reach(int node) const {
    for (int window = window_at(problem_.orders[node].release); window < len(world_.windows);
         ++window) {
      for (int fleet = 0; fleet < len(problem_.aircraft); ++fleet) {
        if (problem_.flies(fleet, window) && problem_.fly(fleet, window, {&node, 1}, NEVER))
          return true;
      }
    }
    return false;
  }

  const Weights weights;

 private:
  static constexpr int FLEETS_TRIED = 6, WINDOWS_TRIED = 4;
  static constexpr double BLINK = 0.01;
  static constexpr double LEAST_DETOUR_COST = 0.5;  // of a metre, against the sortie's mean

  struct Change {
    double cost;
    int id, fleet, window;
    Ints stops;
    Figures figures;
    Gap gap;
  };

  int cluster_of(const Sortie& sortie) const { return problem_.orders[sortie.stops[0]].cluster; }
  double cost_of(const Sortie& sortie) const { return weights.of(sortie.figures, sortie.soonest); }

  // The first that has not ended by then.
  int window_at(Time time) const {
    auto over = [&](const Window& window) { return window.end <= time; };
    return std::partition_point(world_.windows.begin(), world_.windows.end(), over) -
           world_.windows.begin();
  }

  // Those that hold a take-off between two times, or a sample of them.
  template <class Visit>
  void some_windows(Time first, Time last, Visit visit) {
    int top = len(world_.windows) - 1, from = window_at(first);
    int count = std::min(window_at(std::min(last, last_landing_)), top) + 1 - from;
    for (int n = 0; n < std::min(count, WINDOWS_TRIED); ++n) {
      visit(from + (count > WINDOWS_TRIED && (n || !weights.waiting) ? random_.below(count) : n));
    }
  }

  void try_joining(int id, int node) {
    const Sortie& sortie = schedule_.sorties[id];
    const Order& order = problem_.orders[node];
    const Figures& old = sortie.figures;
    double per_metre = (weights.of(old, 0) - weights.waiting * old.waiting) / (old.metres + 1);
    Vector here = world_.metres[node], base = world_.metres[world_.fleets[sortie.fleet].base];
    Vector tail = base;
    for (int place = 0; place <= len(sortie.stops); ++place) {
      Vector head = place < len(sortie.stops) ? world_.metres[sortie.stops[place]] : base;
      double detour = (here - tail).length() + (head - here).length() - (head - tail).length();
      tail = head;
      if (LEAST_DETOUR_COST * per_metre * detour >= best_.cost || random_.chance(BLINK)) continue;
      stops_ = sortie.stops;
      stops_.insert(stops_.begin() + place, node);
      int first = window_at(std::max(order.release, sortie.release));
      int last = window_at(std::min(order.closes, sortie.deadline));
      int near = std::max(first, std::min(sortie.window, last));
      for (int window : {near, near + 1, near - 1}) {
        if (window < first || window > std::min(last, len(world_.windows) - 1)) continue;
        if (attempt(id, sortie.fleet, window, cost_of(sortie)) || too_dear_) break;
      }
    }
  }

  // Notes `stops_` as the best change of a sortie, or as a new one, if it is that and fits.
  bool attempt(int id, int fleet, int window, double old_cost) {
    too_dear_ = false;
    if (!problem_.flies(fleet, window)) return false;
    Route route{stops_.data(), len(stops_)};
    Figures figures = problem_.fly(fleet, window, route, last_landing_);
    if (!figures) return false;
    too_dear_ = weights.of(figures, figures.earliest) - old_cost >= best_.cost;
    if (too_dear_ || !cluster_allows(id, window)) return false;
    auto gap = find_gap(id, fleet, window, figures);
    Time latest = figures.latest;
    if (!gap || !confirm(fleet, window, route, figures)) return false;
    if (figures.latest < latest && !(gap = find_gap(id, fleet, window, figures))) return false;
    double cost = weights.of(figures, gap->soonest) + weights.waiting * gap->pushing - old_cost;
    if (cost >= best_.cost) return false;
    best_.cost = cost, best_.id = id, best_.fleet = fleet, best_.window = window;
    best_.stops = stops_, best_.figures = figures, best_.gap = *gap;
    return true;
  }

  bool apply() {
    int id = best_.id < 0 ? schedule_.vacancy() : best_.id;
    schedule_.set(id, best_.fleet, best_.window, best_.stops, best_.figures, best_.gap);
    return true;
  }

  bool cluster_allows(int id, int window) const {
    int cluster = problem_.orders[stops_[0]].cluster;
    int left = cluster_room_[cluster * len(world_.windows) + window];
    for (int other = 0; left < len(problem_.orders) && other < len(schedule_.sorties); ++other) {
      const Sortie& sortie = schedule_.sorties[other];
      left -= other != id && !sortie.stops.empty() && cluster_of(sortie) == cluster &&
              window_name_[sortie.window] == window_name_[window];
    }
    return left > 0;
  }

  // Any gap will do, unless waiting counts.
  std::optional<Gap> find_gap(int id, int fleet, int window, const Figures& figures) {
    std::optional<Gap> best;
    auto waiting = [&](const Gap& gap) { return figures.urgency * gap.soonest + gap.pushing; };
    if (id >= 0 && schedule_.sorties[id].fleet == fleet)
      best = schedule_.in_place(id, window, figures);
    int first = schedule_.first_uav[fleet], count = schedule_.first_uav[fleet + 1] - first;
    bool may_add_uav = schedule_.totals.uavs < most_uavs_;
    for (int n = 0, turn = random_.below(count); n < count; ++n) {
      if (best && (!weights.waiting || (best->soonest == figures.earliest && !best->pushing)))
        break;
      int uav = first + (turn + n) % count;
      if (schedule_.is_idle(uav) && !may_add_uav) continue;
      auto gap = schedule_.gap_in(uav, fleet, window, figures, id);
      if (gap && (!best || waiting(*gap) < waiting(*best))) best = gap;
    }
    return best;
  }

  // The dearer tests: other winds, and how far it may run on, as in `flight/takeoffs.py`.
  bool confirm(int fleet, int window, Route route, Figures& figures) {
    double battery = problem_.aircraft[fleet].battery * battery_share_;
    double in_any_wind = battery * Problem::SAMPLING_MARGIN;
    if (figures.energy > battery ||
        problem_.fails(fleet, window, route, resistance_, in_any_wind)) {
      return false;
    }
    int last = window;
    for (; figures.latest + figures.seconds > world_.windows[last].end; ++last) {
      charged_.resize(2 * route.size + 1);
      double* part = charged_.data();
      if (last == window) {
        problem_.each_part(problem_.conditions(fleet, window, window), route,
                           [&](double x) { *part++ = x; });
      }
      Conditions air = problem_.conditions(fleet, window, last + 1);
      double total = 0;
      part = charged_.data();
      problem_.each_part(air, route,
                         [&](double x) { total += * part = std::max(*part, x), ++part; });
      if (total > battery || !keeps_out(fleet, route, air.chart, world_.windows[last + 1].chart) ||
          problem_.fails_near(air, route, air.wind, problem_.uncertainty[last + 1], in_any_wind)) {
        figures.latest = world_.windows[last].end - figures.seconds;
        break;
      }
    }
    return bool(figures);
  }

  // Tracks keep out of another chart's zones if they are that chart's tracks too.
  bool keeps_out(int fleet, Route route, int chart, int other) {
    int charts = int(std::sqrt(chart_holds_.size()) + 0.5);
    return chart_holds_[chart * charts + other] ||
           problem_.each_leg(fleet, route, [&](int tail, int head, double) {
             world_.trace(chart, tail, head, ours_), world_.trace(other, tail, head, theirs_);
             return ours_ == theirs_ && world_.connected(other, tail, head);
           });
  }

  const Problem& problem_;
  const World& world_;
  Schedule& schedule_;
  Random& random_;
  const Time last_landing_;
  const double most_sorties_, most_uavs_, resistance_;
  const double battery_share_;  // leaves room for the error of the estimates
  const Ints cluster_room_;     // the most sorties, by cluster and window
  const Ints window_name_;      // one number for the pieces of a window
  const Ints chart_holds_;      // by two charts: whether the first has every zone of the second

  Ints stops_;
  Change best_{};
  bool too_dear_ = false;  // why the last attempt failed
  Floats charged_;
  Track ours_, theirs_;
};
