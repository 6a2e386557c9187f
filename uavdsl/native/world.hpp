// The places, tracks, winds and fleets of a mission, and where a UAV is at each moment of a leg.
#pragma once

#include <array>

#include "bridge.hpp"

// East and north, in metres or m/s.
struct Vector {
  double x = 0, y = 0;

  Vector operator+(Vector other) const { return {x + other.x, y + other.y}; }
  Vector operator-(Vector other) const { return {x - other.x, y - other.y}; }
  Vector operator*(double factor) const { return {x * factor, y * factor}; }
  double dot(Vector other) const { return x * other.x + y * other.y; }
  double cross(Vector other) const { return x * other.y - y * other.x; }
  double length() const { return std::sqrt(dot(*this)); }
};

// In whole millimetres.
struct Point {
  std::int64_t x, y;

  bool operator==(Point other) const { return x == other.x && y == other.y; }
  Vector metres() const { return {x / 1000.0, y / 1000.0}; }
};

using Track = std::vector<Point>;

// The tracks under one set of zones, as `airspace/tracks.py` stores them.
struct Chart {
  Ints connected;  // by two places; empty if all are
  Ints last_bend;  // likewise; empty if all legs are straight
  Ints parent;
  Track bends;
};

struct Window {
  Time start, end;
  Vector wind;
  int chart;
};

struct Fleet {
  int base;
  double speed;
  double climb_from_base, climb_from_customer, acceleration, descent_to_customer, descent_to_base;
};

// A leg that `begins` so many seconds after a reference time, such as a take-off.
struct TimedLeg {
  int fleet, window, tail, head;
  Time seconds, begins;
};

// A straight and even movement, or a stay.
struct Move {
  Vector start, step;
  double begins, lasts;
};

// How a straight piece is flown. It takes for ever if its track cannot be held.
struct Cruise {
  double metres, airspeed, time;
};

class World {
 public:
  explicit World(const Arguments& in)
      : place(in.ints("place")),
        stop_time(in.times("stop_time")),
        bases(in.integer("bases")),
        holds_airspeed(in.integer("holds_airspeed")),
        position(points(in.times("position"))),
        places_(*std::max_element(place.begin(), place.end()) + 1) {
    for (Point point : position) metres.push_back(point.metres());
    Times start = in.times("start"), end = in.times("end");
    Floats east = in.floats("wind_east"), north = in.floats("wind_north");
    Ints chart = in.ints("chart"), base = in.ints("base");
    for (int w = 0; w < len(start); ++w) {
      windows.push_back({start[w], end[w], {east[w], north[w]}, chart[w]});
    }
    Floats speed = in.floats("speed"), phases = in.floats("phases");
    for (int f = 0; f < len(base); ++f) {
      const double* own = &phases[5 * f];
      fleets.push_back({base[f], speed[f], own[0], own[1], own[2], own[3], own[4]});
    }
  }

  void add_chart(const Arguments& in) {
    charts_.push_back(
        {in.ints("connected"), in.ints("last_bend"), in.ints("parent"), points(in.times("bends"))});
  }

  bool is_base(int node) const { return node < bases; }

  // How long a UAV stays once it has reached the node.
  Time stay(int node) const { return is_base(node) ? 0 : stop_time[node]; }

  bool connected(int chart, int tail, int head) const {
    const Ints& table = charts_[chart].connected;
    return table.empty() || table[pair(tail, head)];
  }

  // Visits the corners of a leg between its ends, the last one first.
  template <class Visit>
  void corners(int chart, int tail, int head, Visit visit) const {
    const Chart& own = charts_[chart];
    if (own.last_bend.empty()) return;
    for (int bend = own.last_bend[pair(tail, head)]; bend >= places_; bend = own.parent[bend]) {
      visit(own.bends[bend]);
    }
  }

  void trace(int chart, int tail, int head, Track& track) const {
    track.assign(1, position[head]);
    corners(chart, tail, head, [&](Point corner) { track.push_back(corner); });
    track.push_back(position[tail]);
    std::reverse(track.begin(), track.end());
  }

  // The wind triangle, as in `flight/wind.py`.
  Cruise cruise(double speed, Vector step, Vector wind) const {
    double length = step.length();
    if (length == 0) return {0, speed, 0};
    Vector heading = step * (1 / length);
    double along = wind.dot(heading), across = wind.cross(heading);
    if (!holds_airspeed) return {length, Vector{speed - along, across}.length(), length / speed};
    double square = speed * speed - across * across;
    double ground_speed = square >= 0 ? along + std::sqrt(square) : 0;
    return {length, speed, ground_speed > 0 ? length / ground_speed : INF};
  }

  // The seconds of a leg's climb and of its descent, as in `flight/phases.py`.
  std::array<double, 2> vertical(const Fleet& fleet, int tail, int head) const {
    int from = place[tail], to = place[head], home = place[fleet.base];
    if (from == to) return {0, 0};
    return {from == home ? fleet.climb_from_base : fleet.climb_from_customer,
            to == home ? fleet.descent_to_base : fleet.descent_to_customer};
  }

  // The climb, each straight piece, and the descent with the stop. The pieces share what is left
  // of the leg's whole seconds in proportion to their exact times.
  void cut(const TimedLeg& leg, const Track& track, Vector wind, std::vector<Move>& moves) const {
    const Fleet& fleet = fleets[leg.fleet];
    auto [climb, descent] = vertical(fleet, leg.tail, leg.head);
    auto step = [&](int piece) { return track[piece + 1].metres() - track[piece].metres(); };
    auto exact = [&](int piece) { return cruise(fleet.speed, step(piece), wind).time; };
    int pieces = len(track) - 1;
    double level = leg.seconds - (climb + descent), whole = 0, done = 0;
    for (int piece = 0; pieces > 1 && piece < pieces; ++piece) whole += exact(piece);
    moves.clear();
    if (climb > 0) moves.push_back({metres[leg.tail], {}, double(leg.begins), climb});
    for (int piece = 0; piece < pieces; ++piece) {
      double share = whole > 0 ? exact(piece) / whole : 1;
      double begins = leg.begins + climb + level * done;
      moves.push_back({track[piece].metres(), step(piece), begins, level * share});
      done += share;
    }
    if (double stays = descent + stay(leg.head); stays > 0) {
      moves.push_back({metres[leg.head], {}, leg.begins + leg.seconds - descent, stays});
    }
  }

  // By node. The bases come first, and nodes at one position have one `place`.
  const Ints place;
  const Times stop_time;
  const int bases;
  const bool holds_airspeed;
  const Track position;
  std::vector<Vector> metres;

  std::vector<Window> windows;
  std::vector<Fleet> fleets;

 private:
  static Track points(const Times& flat) {
    Track found;
    for (std::size_t at = 0; at < flat.size(); at += 2) found.push_back({flat[at], flat[at + 1]});
    return found;
  }

  std::size_t pair(int tail, int head) const {
    return std::size_t(place[tail]) * places_ + place[head];
  }

  const int places_;
  std::vector<Chart> charts_;
};
