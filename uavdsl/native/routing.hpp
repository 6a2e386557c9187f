// Ruin and recreate under simulated annealing, like `annealing.hpp`, but on routes alone. It knows
// nothing of separation, which makes it far quicker on long routes, and it can split deliveries.
#pragma once

#include "route_moves.hpp"

class Routing : public Kernel {
 public:
  Routing(const Problem& problem, const Arguments& in)
      : random_(in.times("seed").at(0)),
        plan_(problem, in),
        moves_(plan_, random_, in),
        customers_(in.ints("customers")),
        worth_(in.floats("worth")),
        wanted_(plan_.missing),
        in_part_(in.integer("in_part")),
        splits_(in.number("step") > 0),
        enough_(in.number("enough")),
        near_(problem.orders.size()),
        queued_in_(problem.orders.size()) {
    Ints shift = in.ints("shift"), sizes = in.ints("size"), stops = in.ints("stops");
    Floats amounts = in.floats("amounts");
    if (!in.integer("straight")) plan_.take_care();
    for (int n = 0, at = 0; n < len(shift); ++n) {
      int id = plan_.open(shift[n]);
      for (int place = 0; place < sizes[n]; ++place, ++at) {
        plan_.insert(id, place, stops[at], amounts[at]);
      }
    }
    for (int node : customers_) {
      if (plan_.missing[node] > plan_.crumb) absent_.push_back(node);
    }
    calibrate(), note_changes(), keep_as_best(score());
  }

  bool call(std::string_view method, const Arguments& in, Results& out) override {
    if (method == "best") return list(best_tours_, out), true;
    if (method == "current") return list(plan_.tours, out), true;
    if (method != "run") return false;
    Deadline deadline(in.number("seconds"));
    double heat = in.number("heat"), most = in.number("iterations"), done = 0;
    for (; done < most && !customers_.empty(); ++done) {
      if (std::fmod(done, 64) == 0 && done && deadline.passed()) break;
      if (std::fmod(done, plan_.sorties ? 4096 : 1) == 0) calibrate();
      iterate(heat);
    }
    out.table({"iterations", "served"}).add(done, best_.excess == 0);
    return true;
  }

 private:
  static constexpr double MEAN_REMOVED = 10, MAKING_ROOM = 0.3, POLISHING = 0.4;
  static constexpr double KEEPING_SOME = 0.5, KEEPING_MORE = 0.9;  // of the stops within a string
  static constexpr double PRICE = 10;       // of leaving out the least worthy, in typical sorties
  static constexpr double LEAST_LEG = 0.1;  // against the cost of a customer
  static constexpr int LONGEST_STRING = 10, MOST_NEAR = 100, MOST_ABSENT_TRIED = 10;

  struct Score {
    double excess, cost;  // the shortfall beyond what is enough

    bool beats(const Score& other) const {
      return std::abs(excess - other.excess) > 1e-7 ? excess < other.excess
                                                    : cost < other.cost * (1 - 1e-12);
    }
  };

  struct Queued {
    double rank, loss;  // the loss when the iteration began
    int node;
  };

  double loss(int node) const {
    double missing = plan_.missing[node];
    return missing <= plan_.crumb ? 0 : worth_[node] * (in_part_ ? missing / wanted_[node] : 1);
  }

  double shortfall() const {
    double sum = shortfall_;
    for (const Queued& queued : queue_) sum += loss(queued.node) - queued.loss;
    return sum;
  }

  Score score() const {
    double excess = shortfall() - enough_;
    return {excess > 1e-7 ? excess : 0, plan_.cost};
  }

  double penalised(Score score) const { return score.cost + price_ * score.excess; }

  // Heat is measured in the cost of a leg between two customers, which is what a move changes.
  void calibrate() {
    double metres = 0, between = 0, stops = 0;
    for (const Tour& tour : plan_.tours) {
      for (int place = 0; place < len(tour.stops); ++place) {
        metres += tour.stops[place].metres, stops += place > 0;
        between += tour.stops[place].metres * (0 < place && place < tour.size());
      }
    }
    plan_.recount(), shortfall_ = 0;
    for (int node : absent_) shortfall_ += loss(node);
    moves_.per_metre = metres > 0 ? plan_.cost / metres : 0;
    mean_stops_ = stops / std::max(plan_.sorties, 1);
    leg_cost_ = std::max(moves_.per_metre * between / std::max(stops - plan_.sorties, 1.0),
                         LEAST_LEG * plan_.cost / std::max(stops, 1.0));
    price_ = PRICE * plan_.cost / std::max(plan_.sorties, 1);
  }

  void iterate(double heat) {
    Score before = score();
    double limit = penalised(before) - heat * leg_cost_ * std::log(1 - random_.share());
    plan_.begin(), ++turn_;
    ruin(), recreate();
    Score after = score();
    bool same = !splits_ && !after.beats(before) && !before.beats(after);
    bool wanted = !same && (after.beats(best_) || penalised(after) < limit);
    if (wanted && holds_up()) {
      accept(after);
    } else {
      plan_.undo();
      if (wanted && plan_.by_metres) plan_.take_care();
    }
    queue_.clear();
  }

  // Taking a stop out can spoil a tour too.
  bool holds_up() {
    return std::all_of(plan_.touched.begin(), plan_.touched.end(), [&](int id) {
      const Tour& tour = plan_.tours[id];
      if (tour.shift < 0) return true;
      if (plan_.by_metres) plan_.recast(tour, tour.shift, false, flown_);
      const Tour& flown = plan_.by_metres ? flown_ : tour;
      return plan_.fits(flown) && moves_.survives(flown);
    });
  }

  void accept(Score score) {
    shortfall_ = shortfall();
    for (const Queued& queued : queue_) {
      bool absent = loss(queued.node) > 0;
      if (absent && queued.loss == 0) absent_.push_back(queued.node);
      if (absent || queued.loss == 0) continue;
      *std::find(absent_.begin(), absent_.end(), queued.node) = absent_.back(), absent_.pop_back();
    }
    note_changes();
    if (score.beats(best_)) keep_as_best(score);
  }

  void note_changes() {
    is_changed_.resize(plan_.tours.size());
    for (int id : plan_.touched) {
      if (!std::exchange(is_changed_[id], 1)) changed_.push_back(id);
    }
  }

  void keep_as_best(Score score) {
    best_ = score, best_tours_.resize(plan_.tours.size());
    for (int id : changed_) best_tours_[id] = plan_.tours[id], is_changed_[id] = 0;
    changed_.clear();
  }

  void enqueue(int node) {
    if (std::exchange(queued_in_[node], turn_) != turn_) queue_.push_back({0, loss(node), node});
  }

  void ruin() {
    const Ints& seeds = !absent_.empty() && random_.chance(MAKING_ROOM) ? absent_ : customers_;
    double longest = std::clamp(mean_stops_, 1.0, double(LONGEST_STRING));
    int strings = 1 + int(random_.share() * (4 * MEAN_REMOVED / (1 + longest) - 1)), tried = 0;
    for (int n = 0; n < 2 && !absent_.empty(); ++n) enqueue(absent_[random_.below(len(absent_))]);
    for (int node : near(seeds[random_.below(len(seeds))])) {
      if (plan_.missing[node] > plan_.crumb && tried++ < MOST_ABSENT_TRIED) enqueue(node);
      for (int n = len(plan_.tours_of[node]) - 1; n >= 0 && strings; --n) {
        int id = plan_.tours_of[node][n];
        if (!plan_.is_touched(id)) remove_string(id, node, longest), --strings;
      }
      if (!strings) break;
    }
  }

  void remove_string(int id, int node, double longest) {
    const Tour& tour = plan_.tours[id];
    int size = tour.size(), at = tour.place_of(node), kept = 0;
    int count = std::min(1 + int(random_.share() * std::min<double>(longest + 0.5, size)), size);
    if (count > 1 && count < size && random_.chance(KEEPING_SOME)) {
      for (kept = 1; count + kept < size && random_.chance(KEEPING_MORE);) ++kept;
    }
    int length = count + kept, least = std::max(at + 1 - length, 0);
    int first = least + random_.below(std::min(at, size - length) - least + 1);
    int ahead = kept ? 1 + random_.below(count - 1) : 0;
    auto remove = [&](int from, int end) {
      for (int place = from; place < end; ++place) enqueue(tour.stops[place].node);
      if (from < end) plan_.remove(id, from, end);
    };
    remove(first + ahead + kept, first + length), remove(first, first + ahead);
  }

  void recreate() {
    double draw = random_.share(), reluctance = random_.chance(0.5) ? 1e3 : 3 * random_.share();
    for (Queued& queued : queue_) queued.rank = rank(queued.node, draw);
    std::sort(queue_.begin(), queue_.end(), [](const Queued& a, const Queued& b) {
      return a.rank < b.rank || (a.rank == b.rank && a.node < b.node);
    });
    for (const Queued& queued : queue_) {
      if (enough_ > 0 && score().excess == 0) break;
      moves_.insert(queued.node, near(queued.node), reluctance);
    }
    for (int n = 0, count = len(plan_.touched); n < count; ++n) {
      int id = plan_.touched[n];
      if (plan_.tours[id].shift >= 0 && random_.chance(POLISHING)) moves_.polish(id);
    }
  }

  // The order of insertion: at random, or the worthiest, the farthest or the nearest first.
  double rank(int node, double draw) {
    const World& world = plan_.problem.world;
    if (draw < 0.36) return random_.share();
    if (draw < 0.72) return -loss(node) * (1 + 0.01 * random_.share());
    double far = (world.metres[node] - world.metres[plan_.shifts[0].base]).length();
    return draw < 0.91 ? -far : far;
  }

  const Ints& near(int node) {
    Ints& found = near_[node];
    if (found.empty()) found = plan_.problem.related(node, customers_, MOST_NEAR);
    return found;
  }

  static void list(const std::vector<Tour>& tours, Results& out) {
    auto sorties = out.table({"shift", "size"}), stops = out.table({"node", "amount"});
    for (const Tour& tour : tours) {
      if (tour.shift < 0) continue;
      sorties.add(tour.shift, tour.size());
      for (int n = 0; n < tour.size(); ++n) stops.add(tour.stops[n].node, tour.stops[n].amount);
    }
  }

  Random random_;
  RoutePlan plan_;
  RouteMoves moves_;
  const Ints customers_;
  const Floats worth_, wanted_;  // by node; the least worth is about 1
  const bool in_part_;           // whether part of an order has its share of the worth
  const bool splits_;
  const double enough_;
  std::vector<Ints> near_;

  Ints absent_;  // not served in full when the iteration began
  std::vector<Queued> queue_;
  std::vector<std::uint64_t> queued_in_;
  std::uint64_t turn_ = 0;
  double shortfall_ = 0, mean_stops_ = 0, leg_cost_ = 0, price_ = 0;
  Tour flown_;

  Score best_{};
  std::vector<Tour> best_tours_;
  Ints changed_, is_changed_;  // the tours that may differ from the best
};
