// SplitMix64, so that a seed gives the same numbers on every platform.
#pragma once

#include <cstdint>

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  double share() {
    std::uint64_t mixed = state_ += 0x9E3779B97F4A7C15;
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
    return ((mixed ^ (mixed >> 31)) >> 11) * 0x1p-53;
  }
  int below(int count) { return int(share() * count); }
  bool chance(double probability) { return share() < probability; }

 private:
  std::uint64_t state_;
};
