// Which tracks cross, in exact integers; and which delays bring two moves within a distance.
#pragma once

#include "world.hpp"

struct Box {
  double west = INF, south = INF, east = -INF, north = -INF;

  void cover(Vector point) {
    west = std::min(west, point.x), east = std::max(east, point.x);
    south = std::min(south, point.y), north = std::max(north, point.y);
  }

  static Box of(const Move& move) {
    Box box;
    box.cover(move.start), box.cover(move.start + move.step);
    return box;
  }

  bool within(const Box& other, double metres) const {
    return west - other.east <= metres && other.west - east <= metres &&
           south - other.north <= metres && other.south - north <= metres;
  }
};

namespace exact {

// 1 if the point lies left of the line, -1 if right, and 0 if on it.
inline int side(Point start, Point end, Point point) {
  using Wide = __int128;
  Wide turn =
      Wide(end.x - start.x) * (point.y - start.y) - Wide(end.y - start.y) * (point.x - start.x);
  return (turn > 0) - (turn < 0);
}

// How far two ranges overlap; negative if they are apart.
inline std::int64_t overlap(std::int64_t a, std::int64_t b, std::int64_t c, std::int64_t d) {
  return std::min(std::max(a, b), std::max(c, d)) - std::max(std::min(a, b), std::min(c, d));
}

inline bool lies_on(Point point, Point start, Point end) {
  return overlap(point.x, point.x, start.x, end.x) >= 0 &&
         overlap(point.y, point.y, start.y, end.y) >= 0 && side(start, end, point) == 0;
}

}  // namespace exact

// Whether two tracks share a point that is not an end of both. A track does not conflict with
// itself in the same direction, and one of length 0 with nothing.
inline bool conflict(const Track& ours, const Track& theirs) {
  using namespace exact;
  if (ours.front() == ours.back() || theirs.front() == theirs.back() || ours == theirs) {
    return false;
  }
  for (int i = 1; i < len(ours); ++i) {
    for (int j = 1; j < len(theirs); ++j) {
      Point p = ours[i - 1], q = ours[i], r = theirs[j - 1], s = theirs[j];
      auto east = overlap(p.x, q.x, r.x, s.x), north = overlap(p.y, q.y, r.y, s.y);
      if (east < 0 || north < 0) continue;
      int side_r = side(p, q, r), side_s = side(p, q, s);
      if (side_r * side_s > 0 || side(r, s, p) * side(r, s, q) > 0) continue;
      if (side_r == 0 && side_s == 0 && (east > 0 || north > 0)) return true;
      auto meet_at = [&](Point end) {
        bool common = end == theirs.front() || end == theirs.back();
        return common && lies_on(end, p, q) && lies_on(end, r, s);
      };
      if (!meet_at(ours.front()) && !meet_at(ours.back())) return true;
    }
  }
  return false;
}

struct Delays {
  double least = INF, most = -INF;
};

// The least and the greatest delay of their move that brings it so close to ours.
//
// Every delay between does too, and if none does, the least is infinite. With s and r for the
// shares done of the two moves, the points that are close fill an ellipse within the unit square.
// The delay is linear in s and r, so it is extreme on a side of the square, or on a tangent.
inline Delays meeting_delays(const Move& ours, const Move& theirs, double metres) {
  Vector offset = ours.start - theirs.start, u = ours.step, v = theirs.step;
  double a = ours.lasts, b = -theirs.lasts, lead = ours.begins - theirs.begins;
  Delays found;
  auto note = [&](double delay) {
    found = {std::min(found.least, lead + delay), std::max(found.most, lead + delay)};
  };
  auto along_side = [&](Vector corner, Vector side, double at_corner, double gain) {
    double length = side.length(), enters = 0, leaves = 1;
    if (length > 0) {
      double along = corner.dot(side) / length, across = corner.cross(side) / length;
      if (std::abs(across) > metres) return;
      double half = std::sqrt(metres * metres - across * across);
      enters = std::max((-half - along) / length, 0.0);
      leaves = std::min((half - along) / length, 1.0);
    } else if (corner.length() > metres) {
      return;
    }
    if (enters <= leaves) note(at_corner + gain * enters), note(at_corner + gain * leaves);
  };
  along_side(offset, u, 0, a), along_side(offset - v, u, b, a);
  along_side(offset, v * -1, 0, b), along_side(offset + u, v * -1, a, b);

  Vector velocity = u * theirs.lasts - v * ours.lasts;
  double area = u.cross(v), speed = velocity.length();
  if (area == 0 || speed == 0) return found;
  for (double sign : {1.0, -1.0}) {
    Vector touch = Vector{-velocity.y, velocity.x} * (sign * metres / speed) - offset;
    double s = touch.cross(v) / area, r = touch.cross(u) / area;
    if (std::abs(s - 0.5) <= 0.5 && std::abs(r - 0.5) <= 0.5) note(s * a + r * b);
  }
  return found;
}
