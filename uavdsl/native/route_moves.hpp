// The ways to put a customer into a `RoutePlan`, and to move a tour to where it costs less.
#pragma once

#include "random.hpp"
#include "route_plan.hpp"

class RouteMoves {
 public:
  RouteMoves(RoutePlan& plan, Random& random, const Arguments& in)
      : plan_(plan),
        problem_(plan.problem),
        random_(random),
        step_(in.number("step")),
        most_sorties_(in.number("most_sorties")),
        resistance_(in.number("resistance")),
        cluster_room_(in.ints("cluster_room")),
        window_name_(in.ints("window_name")) {}

  // Delivers what the customer lacks, as far as it can. `near` are its neighbours. The more
  // `reluctance`, the more it takes for a delivery to be split.
  void insert(int node, const Ints& near, double reluctance) {
    barred_.clear();
    while (plan_.missing[node] > plan_.crumb && len(barred_) < MOST_RETRIES) {
      best_ = {}, node_ = node, reluctance_ = reluctance;
      if (!random_.chance(FRESH_START)) each_candidate(near, [&](int id) { try_joining(id); });
      try_alone();
      if (best_.cost == INF) return;
      int id = best_.tour < 0 ? plan_.open(best_.shift) : best_.tour;
      double before = plan_.tours[id].stops[best_.place].node == node
                          ? plan_.tours[id].stops[best_.place].amount
                          : 0;
      plan_.insert(id, best_.place, node, best_.amount);
      if (plan_.by_metres || survives(plan_.tours[id])) continue;
      plan_.remove(id, best_.place, best_.place + 1), barred_.push_back(id);
      if (before > 0) return;
    }
  }

  // Tries a tour backwards, and in another shift: in a free place, or in that of another tour.
  void polish(int id) {
    if (plan_.by_metres) return;
    const Tour& tour = plan_.tours[id];
    if (tour.size() > 1 && cheapest(tour, tour.shift, ours_) < tour.cost) plan_.replace(id, ours_);
    int shift = random_.below(len(plan_.shifts));
    if (shift != tour.shift && has_room(shift, tour.stops[0].node)) {
      if (cheapest(tour, shift, ours_) < tour.cost) plan_.replace(id, ours_);
      return;
    }
    int other = random_.below(len(plan_.tours));
    const Tour& rival = plan_.tours[other];
    if (rival.shift < 0 || rival.shift == tour.shift) return;
    if (cluster_of(rival.stops[0].node) != cluster_of(tour.stops[0].node)) return;
    double cost = cheapest(tour, rival.shift, ours_);
    if (cost < INF && cost + cheapest(rival, tour.shift, theirs_) < tour.cost + rival.cost)
      plan_.replace(id, ours_), plan_.replace(other, theirs_);
  }

  // Whether a tour whose legs are flown stands a sample of the winds that it must.
  bool survives(const Tour& tour) {
    const Shift& shift = plan_.shifts[tour.shift];
    if (resistance_ <= 0 && problem_.uncertainty[shift.window] <= 0) return true;
    nodes_.clear(), drops_.clear();
    for (const Stop& stop : tour.stops) nodes_.push_back(stop.node), drops_.push_back(stop.amount);
    Route route{nodes_.data(), tour.size(), drops_.data()};
    return !problem_.fails(shift.air.fleet, shift.window, route, resistance_,
                           shift.battery * Problem::SAMPLING_MARGIN);
  }

  double per_metre = 0;  // what the plan costs

 private:
  static constexpr int MOST_RETRIES = 3, SHIFTS_TRIED = 6;
  static constexpr int MOST_TOURS_SCANNED = 200, NEIGHBOURS_TRIED = 20, OTHERS_TRIED = 8;
  static constexpr double BLINK = 0.01, FRESH_START = 0.002;
  static constexpr double LEAST_DETOUR_COST = 0.5;  // of a metre, against the plan's mean
  static constexpr double COST_OF_A_SPLIT = 0.05;   // in payloads that are still to be brought

  struct Change {
    double cost = INF, amount = 0;
    int tour = -1, shift = -1, place = 0;
  };

  int cluster_of(int node) const { return problem_.orders[node].cluster; }

  bool has_room(int shift, int node) const {
    if (plan_.flying[shift] >= plan_.shifts[shift].quota) return false;
    int left = cluster_room_[cluster_of(node) * len(plan_.shifts) + shift];
    for (int id = 0; left <= plan_.sorties && id < len(plan_.tours); ++id) {
      const Tour& tour = plan_.tours[id];
      left -= tour.shift >= 0 && window_name_[tour.shift] == window_name_[shift] &&
              cluster_of(tour.stops[0].node) == cluster_of(node);
    }
    return left > 0;
  }

  template <class Visit>
  void each_candidate(const Ints& near, Visit visit) {
    int count = len(plan_.tours);
    for (int id : plan_.touched) visit(id);
    if (count <= MOST_TOURS_SCANNED) {
      for (int id = 0; id < count; ++id) {
        if (!plan_.is_touched(id)) visit(id);
      }
      return;
    }
    for (int n = 0; n < std::min(len(near), NEIGHBOURS_TRIED); ++n) {
      for (int id : plan_.tours_of[near[n]]) {
        if (!plan_.is_touched(id)) visit(id);
      }
    }
    for (int n = 0; n < OTHERS_TRIED; ++n) visit(random_.below(count));
  }

  // The most that the rules allow within so much room; 0 or less if nothing fits.
  double fitting(double room) const {
    double wanted = plan_.missing[node_];
    if (wanted <= room) return wanted;
    if (step_ == 0) return 0;
    return std::max(std::floor(room / step_) * step_,
                    wanted - std::ceil((wanted - room) / step_) * step_);
  }

  // A guess at what it will cost to bring the rest.
  double left_over(const Shift& shift, double amount) const {
    double rest = plan_.missing[node_] - amount;
    if (rest <= plan_.crumb) return 0;
    double metres = (problem_.world.metres[node_] - problem_.world.metres[shift.base]).length();
    return reluctance_ * 2 * metres * per_metre * (rest / shift.payload + COST_OF_A_SPLIT);
  }

  void try_joining(int id) {
    const Tour& tour = plan_.tours[id];
    if (tour.shift < 0) return;
    const Shift& shift = plan_.shifts[tour.shift];
    double amount = fitting(shift.payload - tour.load);
    if (amount <= plan_.crumb || cluster_of(tour.stops[0].node) != cluster_of(node_)) return;
    if (holds(barred_, id)) return;
    double toll = left_over(shift, amount), heavier = 0;
    int weighed = 0;  // `heavier` is what the amount adds to the joules of so many legs
    auto weigh = [&](int legs) {
      for (; weighed < legs && !plan_.by_metres; ++weighed) {
        const Stop& stop = tour.stops[weighed];
        heavier += plan_.energy(shift, stop.leg, stop.node, stop.cargo + amount) - stop.energy;
      }
    };
    auto note = [&](double cost, int place) { best_ = {cost, amount, id, tour.shift, place}; };
    if (step_ > 0 && holds(plan_.tours_of[node_], id)) {
      int place = tour.place_of(node_);
      weigh(place + 1);
      double cost = toll + plan_.cost_of(heavier, 0, 0);
      if (cost < best_.cost && tour.energy + heavier <= shift.battery) note(cost, place);
      return;
    }
    Stop added = plan_.stop(node_, amount);
    double rate = plan_.by_metres ? 1 : LEAST_DETOUR_COST * per_metre;
    double spare = (best_.cost - toll) / rate / 2;
    for (int place = 0, end = len(tour.stops); place < end; ++place) {
      const Stop& next = tour.stops[place];
      Vector to_head = next.place - added.place;
      if (double most = spare + next.metres; to_head.dot(to_head) > most * most) continue;
      Vector from_tail = added.place - tour.stops[(place ? place : end) - 1].place;
      double detour = from_tail.length() + to_head.length() - next.metres;
      double least = toll + rate * detour;
      if (least >= best_.cost || random_.chance(BLINK)) continue;
      if (plan_.by_metres) {
        note(least, place), spare = detour / 2;
        continue;
      }
      weigh(place);
      if (least + plan_.cost_of(heavier, 0, 0) >= best_.cost) continue;
      added.leg =
          problem_.profile(shift.air, place ? tour.stops[place - 1].node : shift.base, node_);
      Profile onward = problem_.profile(shift.air, node_, next.node);
      double energy = heavier + plan_.energy(shift, added.leg, node_, next.cargo + amount) +
                      plan_.energy(shift, onward, next.node, next.cargo) - next.energy;
      Time seconds =
          added.leg.seconds + problem_.world.stop_time[node_] + onward.seconds - next.leg.seconds;
      if (!(tour.energy + energy <= shift.battery) || tour.seconds + seconds > shift.span) continue;
      double metres = added.leg.metres + onward.metres - next.leg.metres;
      double cost = toll + plan_.cost_of(energy, metres, seconds);
      if (cost < best_.cost && plan_.on_time(tour, place, added, onward)) note(cost, place);
    }
  }

  void try_alone() {
    int count = plan_.sorties < most_sorties_ ? len(plan_.shifts) : 0;
    for (int n = 0, tried = 0, first = random_.below(count); n < count; ++n) {
      int number = (first + n) % count;
      const Shift& shift = plan_.shifts[number];
      double amount = fitting(shift.payload);
      double metres =
          2 * (problem_.world.metres[node_] - problem_.world.metres[shift.base]).length();
      if (LEAST_DETOUR_COST * per_metre * metres >= best_.cost) continue;
      if (amount <= plan_.crumb || !has_room(number, node_)) continue;
      theirs_.stops = {plan_.stop(node_, amount), plan_.stop(shift.base, 0)};
      plan_.recast(theirs_, number, false, ours_);
      if (!plan_.fits(ours_)) continue;
      double cost = ours_.cost + left_over(shift, amount);
      if (cost < best_.cost) best_ = {cost, amount, -1, number, 0};
      if (++tried == SHIFTS_TRIED) return;
    }
  }

  // The cost of the better direction in a shift, which is left in `found`.
  double cheapest(const Tour& tour, int shift, Tour& found) {
    double least = INF;
    for (int reversed = shift == tour.shift; reversed < std::min(tour.size(), 2); ++reversed) {
      plan_.recast(tour, shift, reversed, trial_);
      if (trial_.cost < least && plan_.fits(trial_) && survives(trial_))
        least = trial_.cost, std::swap(found, trial_);
    }
    return least;
  }

  RoutePlan& plan_;
  const Problem& problem_;
  Random& random_;
  const double step_;  // of split deliveries, or 0
  const double most_sorties_, resistance_;
  const Ints cluster_room_;  // the most sorties, by cluster and shift
  const Ints window_name_;   // by shift: one number for those that share a cluster's quota

  int node_ = 0;
  double reluctance_ = 0;
  Change best_;
  Ints barred_, nodes_;
  Floats drops_;
  Tour ours_, theirs_, trial_;
};
