// Sorties with no take-off times, whose figures follow each change, and which can be changed back.
#pragma once

#include <utility>

#include "problem.hpp"

// A fleet in a period, with room for so many sorties. Times count from the start of the period.
struct Shift {
  Conditions air;
  int window, base, quota;
  double payload, battery;
  Time origin, span;
};

// A stop or the landing, with the leg that leads to it.
struct Stop {
  int node;
  double amount;
  Vector place;
  double metres = 0;  // in a straight line
  Profile leg{};
  double cargo = 0, energy = 0;  // of the leg and the stop
};

struct Tour {
  int shift = -1;           // none once it has no stops
  std::vector<Stop> stops;  // the landing comes last
  double load = 0, cost = 0, metres = 0, energy = 0;
  Time seconds = 0;

  int size() const { return len(stops) - 1; }
  int place_of(int node) const {
    auto there = [&](const Stop& stop) { return stop.node == node; };
    return std::find_if(stops.begin(), stops.end(), there) - stops.begin();
  }
};

class RoutePlan {
 public:
  RoutePlan(const Problem& problem, const Arguments& in)
      : problem(problem),
        weights(in.floats("weights")),
        tours_of(problem.orders.size()),
        missing(in.floats("missing")),
        crumb(in.number("crumb")) {
    Ints fleet = in.ints("fleet"), window = in.ints("window"), quota = in.ints("quota");
    Times origin = in.times("origin"), span = in.times("span");
    for (int n = 0; n < len(fleet); ++n) {
      const Aircraft& uav = problem.aircraft[fleet[n]];
      shifts.push_back({problem.conditions(fleet[n], window[n], window[n]), window[n],
                        problem.world.fleets[fleet[n]].base, quota[n], uav.payload,
                        uav.battery * in.number("battery_share"), origin[n], span[n]});
    }
    flying.resize(shifts.size());
  }

  // What follows can be undone.
  void begin() { ++turn_, touched.clear(), saved_cost_ = cost; }

  void undo() {
    for (int id : touched) count(id, -1);
    for (int n = 0; n < len(touched); ++n) {
      std::swap(tours[touched[n]], saved_[n]), count(touched[n], 1);
    }
    cost = saved_cost_, touched.clear();
  }

  bool is_touched(int id) const { return saved_in_[id] == turn_; }

  // A tour with no stops yet.
  int open(int shift) {
    while (!vacant_.empty() && tours[vacant_.back()].shift >= 0) vacant_.pop_back();
    if (vacant_.empty()) {
      vacant_.push_back(len(tours)), tours.emplace_back(), saved_in_.push_back(0);
    }
    int id = vacant_.back();
    Tour& tour = touch(id);
    tour.shift = shift, tour.stops = {stop(shifts[shift].base, 0)};
    ++flying[shift], ++sorties;
    return id;
  }

  // The tour may call there already.
  void insert(int id, int place, int node, double amount) {
    Tour& tour = touch(id);
    missing[node] -= amount;
    if (tour.stops[place].node == node) {
      tour.stops[place].amount += amount;
    } else {
      tour.stops.insert(tour.stops.begin() + place, stop(node, amount));
      tours_of[node].push_back(id);
      lay(tour, place), lay(tour, place + 1);
    }
    refresh(tour);
  }

  void remove(int id, int first, int end) {
    Tour& tour = touch(id);
    for (int place = first; place < end; ++place) count(id, tour.stops[place], -1);
    tour.stops.erase(tour.stops.begin() + first, tour.stops.begin() + end);
    if (tour.size()) return lay(tour, first), refresh(tour);
    count(id, -1), cost -= tour.cost;
    tour.shift = -1, tour.stops.clear(), tour.cost = 0, vacant_.push_back(id);
  }

  // Puts another tour with the same deliveries in the place of one.
  void replace(int id, Tour& other) {
    Tour& tour = touch(id);
    --flying[tour.shift], ++flying[other.shift], cost += other.cost - tour.cost;
    std::swap(tour, other);
  }

  // The same deliveries in some shift, perhaps in reverse. They may not fit it.
  void recast(const Tour& tour, int shift, bool reversed, Tour& other) const {
    other.shift = shift, other.stops = tour.stops;
    other.stops.back() = stop(shifts[shift].base, 0);
    if (reversed) std::reverse(other.stops.begin(), other.stops.end() - 1);
    for (int place = 0; place < len(other.stops); ++place) lay(other, place, true);
    add_up(other, true);
  }

  // Whether a tour whose legs are flown keeps to its payload, its battery and all times.
  bool fits(const Tour& tour) const {
    const Shift& shift = shifts[tour.shift];
    return tour.load <= shift.payload && tour.energy <= shift.battery &&
           tour.seconds <= shift.span && (!has_hours_ || on_time(tour, -1, {}, {}));
  }

  // With a further stop before that place, if it is not negative, and a new leg from there on.
  bool on_time(const Tour& tour, int place, const Stop& added, const Profile& onward) const {
    const Shift& shift = shifts[tour.shift];
    Time clock = shift.origin, earliest = 0, latest = NEVER;
    auto reach = [&](int node, Time seconds) {
      const Order& order = problem.orders[node];
      clock += seconds, earliest = std::max(earliest, order.opens - clock);
      latest = std::min(latest, order.closes - clock), clock += problem.world.stay(node);
    };
    for (int n = 0; has_hours_ && n < len(tour.stops); ++n) {
      if (n == place) reach(added.node, added.leg.seconds);
      reach(tour.stops[n].node, (n == place ? onward : tour.stops[n].leg).seconds);
    }
    return earliest <= std::min(latest, shift.origin + shift.span - clock);
  }

  // The joules of a stop and the leg to it.
  double energy(const Shift& shift, const Profile& leg, int node, double cargo) const {
    Load load = shift.air.power->at(cargo);
    return leg.energy(load) +
           (node == shift.base ? 0 : load.stopping(problem.world.stop_time[node]));
  }

  double cost_of(double energy, double metres, Time seconds) const {
    return weights.energy * energy + weights.distance * metres + weights.flight_time * seconds;
  }

  Stop stop(int node, double amount) const { return {node, amount, problem.world.metres[node]}; }

  // From now on every leg is flown.
  void take_care() {
    by_metres = false;
    for (Tour& tour : tours) {
      for (int place = 0; place < len(tour.stops); ++place) lay(tour, place);
      if (tour.shift >= 0) refresh(tour);
    }
  }

  // Clears the drift of floating point.
  void recount() {
    cost = 0;
    for (const Tour& tour : tours) cost += tour.cost;
  }

  const Problem& problem;
  const Weights weights;
  // While only straight distances have mattered, no leg is flown. Tours then have no energy and no
  // seconds, and need to be `recast` to be tested.
  bool by_metres = weights.distance > 0;
  std::vector<Shift> shifts;
  std::vector<Tour> tours;
  std::vector<Ints> tours_of;  // by node
  Floats missing;              // by node
  Ints flying;                 // by shift
  Ints touched;                // since `begin`
  const double crumb;
  double cost = 0;
  int sorties = 0;

 private:
  void lay(Tour& tour, int place, bool flown = false) const {
    const Shift& shift = shifts[tour.shift];
    int tail = place ? tour.stops[place - 1].node : shift.base;
    Stop& stop = tour.stops[place];
    stop.metres = (stop.place - problem.world.metres[tail]).length();
    if (flown || !by_metres) stop.leg = problem.profile(shift.air, tail, stop.node);
  }

  void add_up(Tour& tour, bool flown) const {
    tour.load = tour.metres = tour.energy = 0, tour.seconds = 0;
    for (auto stop = tour.stops.rbegin(); stop != tour.stops.rend(); ++stop) {
      tour.load += stop->amount, tour.metres += flown ? stop->leg.metres : stop->metres;
      if (!flown) continue;
      stop->cargo = tour.load;
      tour.energy += stop->energy = energy(shifts[tour.shift], stop->leg, stop->node, tour.load);
      tour.seconds += stop->leg.seconds + problem.world.stay(stop->node);
    }
    // A leg that cannot be flown must not make it infinite, or no change could be taken back.
    tour.cost = cost_of(std::min(tour.energy, 1e15), tour.metres, tour.seconds);
  }

  void refresh(Tour& tour) { cost -= tour.cost, add_up(tour, !by_metres), cost += tour.cost; }

  void count(int id, const Stop& stop, int sign) {
    Ints& ids = tours_of[stop.node];
    missing[stop.node] -= sign * stop.amount;
    if (sign > 0) return ids.push_back(id);
    *std::find(ids.begin(), ids.end(), id) = ids.back(), ids.pop_back();
    if (ids.empty()) missing[stop.node] = wanted_[stop.node];
  }

  void count(int id, int sign) {
    const Tour& tour = tours[id];
    if (tour.shift < 0) return sign > 0 ? vacant_.push_back(id) : void();
    flying[tour.shift] += sign, sorties += sign;
    for (int place = 0; place < tour.size(); ++place) count(id, tour.stops[place], sign);
  }

  Tour& touch(int id) {
    if (!is_touched(id)) {
      saved_in_[id] = turn_, touched.push_back(id);
      if (saved_.size() < touched.size()) saved_.emplace_back();
      saved_[touched.size() - 1] = tours[id];
    }
    return tours[id];
  }

  const Floats wanted_ = missing;
  const bool has_hours_ =
      std::any_of(problem.orders.begin(), problem.orders.end(),
                  [](const Order& x) { return x.opens || x.closes < NEVER / 4; });
  Ints vacant_;  // holds every tour that has no shift, and perhaps others
  std::uint64_t turn_ = 1;
  std::vector<std::uint64_t> saved_in_;
  std::vector<Tour> saved_;
  double saved_cost_ = 0;
};
