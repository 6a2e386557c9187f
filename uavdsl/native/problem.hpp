// The orders and the aircraft of a mission, and quick estimates of legs and sorties.
//
// Durations are exact. Energies are never above those of `flight/legs.py`, so bounds may rest on
// them; whether a sortie flies is decided there.
#pragma once

#include "separation.hpp"

// A power model at one cargo, in watts. In flight, lift is min(hover, steady + induced / airspeed).
struct Load {
  double hover, steady, induced, stop, stop_per_second;

  double lift(double time, double pace) const {
    return std::min(hover * time, steady * time + induced * pace);
  }
  double stopping(Time seconds) const { return stop + stop_per_second * seconds; }
};

// A `PowerModel`, tabulated at even steps of cargo so that interpolating overstates nothing.
struct Power {
  double drag, steps_per_kg, top_hover_speed;
  std::vector<Load> loads;

  Load at(double cargo) const {
    double steps = std::max(cargo, 0.0) * steps_per_kg;
    int below = std::min(int(steps), len(loads) - 2);
    const Load &a = loads[below], &b = loads[below + 1];
    auto between = [share = steps - below](double x, double y) { return x + share * (y - x); };
    return {between(a.hover, b.hover), between(a.steady, b.steady), between(a.induced, b.induced),
            between(a.stop, b.stop), between(a.stop_per_second, b.stop_per_second)};
  }
};

// All that a leg's energy depends on, but for the cargo. `pace` sums time over airspeed.
struct Profile {
  Time seconds = NEVER;
  double metres = 0, drag = INF, time = 0, pace = 0;

  double energy(const Load& load) const { return drag + load.lift(time, pace); }
};

// A fleet on one window's tracks, in some air.
struct Conditions {
  int fleet, chart;
  Vector wind;
  const Power* power;
};

struct Route {
  const int* stops;
  int size;
  const double* drops = nullptr;  // none if each stop hands over its whole demand
};

// Of a sortie in its own window. It cannot be flown if `earliest` is after `latest`.
struct Figures {
  Time earliest = 0, latest = -1, seconds = 0;
  double energy = 0, metres = 0;
  double waiting = 0, urgency = 0;  // its waiting is `waiting` + `urgency` × its take-off

  explicit operator bool() const { return earliest <= latest; }
};

// What a joule, a metre, a second of flight and a second of waiting cost.
struct Weights {
  double energy, distance, flight_time, waiting;

  explicit Weights(const Floats& all)
      : energy(all.at(0)), distance(all.at(1)), flight_time(all.at(2)), waiting(all.at(3)) {}

  double of(const Figures& sortie, Time takeoff) const {
    return energy * sortie.energy + distance * sortie.metres + flight_time * sortie.seconds +
           waiting * (sortie.waiting + sortie.urgency * takeoff);
  }
};

struct Order {
  double demand, pickup, priority;
  Time release, opens, closes;
  int cluster;
};

struct Aircraft {
  double payload, battery, top_airspeed;
  Time turnaround, first_takeoff;
  int count;
  Times ready;  // when each of the UAVs that are engaged is free again
};

class Problem : public Kernel {
 public:
  Problem(const Separation& separation, const Arguments& in)
      : separation(separation),
        world(separation.world),
        reloads(in.integer("reloads")),
        uncertainty(in.floats("uncertainty")),
        power_of_(in.ints("power_of")),
        last_window_(in.ints("last_window")) {
    Floats demand = in.floats("demand"), pickup = in.floats("pickup");
    Floats priority = in.floats("priority");
    Times release = in.times("release"), opens = in.times("opens"), closes = in.times("closes");
    Ints cluster = in.ints("cluster"), count = in.ints("count");
    for (int n = 0; n < len(demand); ++n) {
      orders.push_back(
          {demand[n], pickup[n], priority[n], release[n], opens[n], closes[n], cluster[n]});
    }
    Floats payload = in.floats("payload"), battery = in.floats("battery");
    Floats top_airspeed = in.floats("top_airspeed");
    Times turnaround = in.times("turnaround"), first = in.times("first_takeoff");
    for (int f = 0; f < len(count); ++f) {
      aircraft.push_back(
          {payload[f], battery[f], top_airspeed[f], turnaround[f], first[f], count[f], {}});
    }
    Ints engaged = in.ints("engaged");
    Times ready = in.times("ready");
    for (int n = 0; n < len(engaged); ++n) aircraft[engaged[n]].ready.push_back(ready[n]);
  }

  bool flies(int fleet, int window) const { return power_of_[shift(fleet, window)] >= 0; }
  int last_window(int fleet, int window) const { return last_window_[shift(fleet, window)]; }
  Time first_takeoff(int fleet, int window) const {
    return std::max(world.windows[window].start, aircraft[fleet].first_takeoff);
  }
  Time last_takeoff(int window) const { return world.windows[window].end - reloads; }
  Time last_landing(int fleet, int window) const {
    return world.windows[last_window(fleet, window)].end;
  }

  // How long a sortie keeps its UAV, as in `flight/roster.py`.
  Time busy(int fleet, Time seconds) const {
    return reloads ? std::max<Time>(seconds + aircraft[fleet].turnaround, 1) : seconds;
  }

  // On the tracks of `window`, in the forecast for `air`.
  Conditions conditions(int fleet, int window, int air) const {
    const Power* power = &powers_[power_of_[shift(fleet, air)]];
    return {fleet, world.windows[window].chart, world.windows[air].wind, power};
  }

  Profile profile(const Conditions& in, int tail, int head) const {
    if (!world.connected(in.chart, tail, head)) return {};
    const Fleet& fleet = world.fleets[in.fleet];
    Profile leg{0, 0, 0, 0, 0};
    double fastest = 0, least_airspeed = 1e-9;
    Vector to = world.metres[head];
    auto fly_from = [&](Vector from) {
      auto [metres, airspeed, time] = world.cruise(fleet.speed, to - from, in.wind);
      leg.metres += metres, leg.time += time, to = from;
      leg.drag += airspeed * airspeed * airspeed * time;
      leg.pace += time / std::max(airspeed, least_airspeed);
      fastest = std::max(fastest, metres > 0 ? airspeed : 0);
    };
    world.corners(in.chart, tail, head, [&](Point corner) {
      // One pace stands for several pieces only above the hover speed.
      least_airspeed = std::max(least_airspeed, in.power->top_hover_speed);
      fly_from(corner.metres());
    });
    fly_from(world.metres[tail]);
    if (!(leg.time < NEVER) || fastest > aircraft[in.fleet].top_airspeed) return {};
    leg.drag *= in.power->drag;
    if (fleet.acceleration > 0 && leg.time > 0) {
      auto [climb, descent] = world.vertical(fleet, tail, head);
      double stretch = 1 + fleet.acceleration / leg.time;
      leg.drag *= stretch, leg.time = leg.time * stretch + (climb + descent);
    }
    leg.seconds = Time(leg.time + (1 - 1e-6));
    return leg;
  }

  // The customer, then the nearest of the others whose times let them share its sortie.
  Ints related(int node, const Ints& customers, int count) const {
    constexpr Time SHARED_SECONDS = 600;  // less time in common counts as a distance,
    constexpr double APART = 0.1;         // of this share of what a UAV flies meanwhile
    const Order& own = orders[node];
    return least_by(customers, count, [&](int other) {
      const Order& order = orders[other];
      Time ready = std::max({own.release, own.opens, order.release, order.opens});
      Time apart = std::max<Time>(ready + SHARED_SECONDS - std::min(own.closes, order.closes), 0);
      double metres = (world.metres[node] - world.metres[other]).length();
      metres += APART * world.fleets[0].speed * apart + 1e7 * (order.cluster != own.cluster);
      return other == node ? -1 : metres;
    });
  }

  // No leg costs less for each metre between its ends.
  double least_per_metre(const Conditions& in, const Weights& weights, const Load& load) const {
    double speed = world.fleets[in.fleet].speed, wind = in.wind.length();
    double spread = world.holds_airspeed ? 0 : wind, slowest = std::max(speed - spread, 0.0);
    double pace = 1 / std::max(speed + spread, in.power->top_hover_speed);
    double watts = in.power->drag * slowest * slowest * slowest + load.lift(1, pace);
    double per_second = weights.energy * watts + weights.flight_time;
    return (weights.distance + per_second / (speed + wind - spread)) * (1 - 1e-6);
  }

  // Calls `visit(tail, head, cargo)` for each leg, until that returns false.
  template <class Visit>
  bool each_leg(int fleet, Route route, Visit visit) const {
    auto drop = [&](int n) { return route.drops ? route.drops[n] : orders[route.stops[n]].demand; };
    int base = world.fleets[fleet].base, tail = base;
    double cargo = 0;
    for (int n = 0; n < route.size; ++n) cargo += drop(n);
    for (int n = 0; n < route.size; tail = route.stops[n++]) {
      if (!visit(tail, route.stops[n], cargo)) return false;
      cargo += orders[route.stops[n]].pickup - drop(n);
    }
    return visit(tail, base, cargo);
  }

  // It may run on as far as the windows go; `running_on` says how far it may in truth.
  Figures fly(int fleet, int window, Route route, Time last_landing) const {
    Conditions in = conditions(fleet, window, window);
    Figures sortie{first_takeoff(fleet, window), last_takeoff(window)};
    bool flown = each_leg(fleet, route, [&](int tail, int head, double cargo) {
      if (cargo > aircraft[fleet].payload) return false;
      Profile leg = profile(in, tail, head);
      Load load = in.power->at(cargo);
      sortie.seconds += leg.seconds, sortie.metres += leg.metres, sortie.energy += leg.energy(load);
      if (!world.is_base(head)) {
        const Order& order = orders[head];
        sortie.earliest = std::max({sortie.earliest, order.release, order.opens - sortie.seconds});
        sortie.latest = std::min(sortie.latest, order.closes - sortie.seconds);
        sortie.waiting += order.priority * (sortie.seconds - order.release);
        sortie.urgency += order.priority;
        sortie.seconds += world.stop_time[head];
        sortie.energy += load.stopping(world.stop_time[head]);
      }
      return bool(sortie) && sortie.energy <= aircraft[fleet].battery;
    });
    last_landing = std::min(last_landing, this->last_landing(fleet, window));
    sortie.latest = flown ? std::min(sortie.latest, last_landing - sortie.seconds) : -1;
    return sortie;
  }

  // Calls `visit` with the joules of each leg and each stop.
  template <class Visit>
  void each_part(const Conditions& in, Route route, Visit visit) const {
    each_leg(in.fleet, route, [&](int tail, int head, double cargo) {
      Load load = in.power->at(cargo);
      visit(profile(in, tail, head).energy(load));
      if (!world.is_base(head)) visit(load.stopping(world.stop_time[head]));
      return true;
    });
  }

  // Whether some wind, of a sample just inside the rim of a disc, takes more than so many joules.
  bool fails_near(Conditions in, Route route, Vector centre, double radius, double joules) const {
    constexpr int SAMPLES = 24;
    static const Vector TURN{std::cos(2 * PI / SAMPLES), std::sin(2 * PI / SAMPLES)};
    Vector offset{radius - INSIDE_THE_RIM, 0};
    for (int n = 0; n < SAMPLES && radius > INSIDE_THE_RIM; ++n) {
      double energy = 0;
      in.wind = centre + offset;
      each_part(in, route, [&](double part) { energy += part; });
      if (energy > joules) return true;
      offset = {offset.x * TURN.x - offset.y * TURN.y, offset.x * TURN.y + offset.y * TURN.x};
    }
    return false;
  }

  // The same for the window's `uncertainty`, and for a resistance.
  bool fails(int fleet, int window, Route route, double resistance, double joules) const {
    Conditions in = conditions(fleet, window, window);
    return fails_near(in, route, in.wind, uncertainty[window], joules) ||
           fails_near(in, route, {}, resistance, joules);
  }

  bool call(std::string_view method, const Arguments& in, Results& out) override {
    if (method == "add_power") return add_power(in), true;
    return method == "least_ways" && (list_least_ways(in, out), true);
  }

  // Of a battery, for the winds that `fails` skips.
  static constexpr double SAMPLING_MARGIN = 0.997;

  const Separation& separation;
  const World& world;
  const bool reloads;         // whether the fleets have a `turnaround`
  const Floats uncertainty;   // by window
  std::vector<Order> orders;  // by node
  std::vector<Aircraft> aircraft;

 private:
  static constexpr double PI = 3.14159265358979323846, INSIDE_THE_RIM = 1e-5;

  int shift(int fleet, int window) const { return window * len(aircraft) + fleet; }

  void add_power(const Arguments& in) {
    Floats rows = in.floats("loads");
    Power power{in.number("drag"), in.number("steps_per_kg"), in.number("top_hover_speed"), {}};
    for (const double* x = rows.data(); x < rows.data() + rows.size(); x += 5) {
      power.loads.push_back({x[0], x[1], x[2], x[3], x[4]});
    }
    powers_.push_back(power);
  }

  // The shortest paths from the base to each of some nodes, then those back, flying empty. No
  // triangle inequality holds, so a way by other customers can cost less than the direct leg.
  void list_least_ways(const Arguments& in, Results& out) const {
    int fleet = in.integer("fleet"), window = in.integer("window");
    Ints nodes = in.ints("nodes");
    nodes.push_back(world.fleets[fleet].base);
    Conditions air = conditions(fleet, window, window);
    Load empty = air.power->at(0);
    std::size_t count = nodes.size();
    std::vector<std::array<float, 3>> legs(count * count);
    for (std::size_t n = 0; n < legs.size(); ++n) {
      Profile leg = profile(air, nodes[n / count], nodes[n % count]);
      legs[n] = {float(leg.seconds), float(leg.metres), float(leg.energy(empty))};
      if (leg.seconds == NEVER) legs[n].fill(INF);
    }
    auto table = out.table({"least"});
    for (int measure = 0; measure < 3; ++measure) {
      for (bool outward : {true, false}) {
        Floats least = shortest_paths(count, [&](std::size_t near, std::size_t far) {
          return legs[outward ? near * count + far : far * count + near][measure];
        });
        // Single precision may have rounded a leg up.
        for (std::size_t n = 0; n + 1 < count; ++n) table.add(least[n] * (1 - 2e-7));
      }
    }
  }

  // Dijkstra's, from the last node.
  template <class Length>
  static Floats shortest_paths(int count, Length length) {
    Floats least(count, INF);
    Ints open(count - 1);
    for (int n = 0; n < len(open); ++n) open[n] = n;
    least.back() = 0;
    for (int near = count - 1; !open.empty(); open.pop_back()) {
      int best = 0;
      for (int n = 0; n < len(open); ++n) {
        least[open[n]] = std::min(least[open[n]], least[near] + length(near, open[n]));
        if (least[open[n]] < least[open[best]]) best = n;
      }
      near = open[best], open[best] = open.back();
    }
    return least;
  }

  const Ints power_of_;  // by window and fleet; -1 where the fleet is grounded
  const Ints last_window_;
  std::deque<Power> powers_;
};
