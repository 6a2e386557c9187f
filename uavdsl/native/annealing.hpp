// Ruin and recreate under simulated annealing, after the string removals of Christiaens and Vanden
// Berghe. Every schedule that it passes through keeps all the rules, but may leave customers out.
#pragma once

#include "dispatcher.hpp"
#include "insertion.hpp"

class Annealing : public Kernel {
 public:
  // It starts from a valid plan or, if no `uav` is given, from as many of its sorties as fit.
  Annealing(const Problem& problem, const Arguments& in)
      : problem_(problem),
        random_(in.times("seed").at(0)),
        schedule_(problem),
        moves_(problem, schedule_, random_, in),
        dispatcher_(problem, schedule_, in.integer("eager")),
        enough_(in.floats("enough")),
        losses_(in.floats("losses")),
        caps_(in.floats("caps")),
        related_(problem.orders.size()) {
    Ints fleet = in.ints("fleet"), window = in.ints("window"), uav = in.ints("uav");
    Ints sizes = in.ints("size"), stops = in.ints("stops");
    Times takeoff = in.times("takeoff");
    auto first = stops.begin();
    for (int n = 0; n < len(fleet); first += sizes[n++]) {
      Ints route(first, first + sizes[n]);
      if (!uav.empty()) {
        moves_.adopt(fleet[n], window[n], uav[n], route, takeoff[n]);
        continue;
      }
      schedule_.begin();
      moves_.propose(fleet[n], window[n], route);
      dispatcher_.collect();
      dispatcher_.dispatch([&](int id) { schedule_.cancel(id); });
    }
    for (int node : in.ints("customers")) {
      customers_.push_back(node);
      if (schedule_.sortie_of[node] >= 0) continue;
      (moves_.within_reach(node) ? absent_ : hopeless_).push_back(node);
    }
    current_ = measure();
    best_ = {{INF, INF}, INF, true};
    if (current_.within_caps) keep_as_best(current_);
  }

  bool call(std::string_view method, const Arguments& in, Results& out) override {
    if (method == "best") return list(best_plan_, out), true;
    if (method == "current") return list(schedule_.sorties, out), true;
    if (method != "run") return false;
    Deadline deadline(in.number("seconds"));
    double heat = in.number("heat"), most = in.number("iterations"), done = 0;
    for (; done < most && !customers_.empty(); ++done) {
      if (std::fmod(done, 64) == 0 && done && deadline.passed()) break;
      if (std::fmod(done, 256) == 0) calibrate();
      iterate(heat);
    }
    out.table({"iterations", "served"}).add(done, served_);
    return true;
  }

 private:
  static constexpr double MEAN_REMOVED = 8;
  // The chances, in each iteration, of the other ways to ruin.
  static constexpr double MAKING_ROOM = 0.3, FREEING_A_UAV = 0.1, TRADING = 0.3;
  static constexpr double LEAST_PRICE = 2, MOST_PRICE = 1e6, PRICE_STEP = 1.025;
  static constexpr int LONGEST_STRING = 10, MOST_RELATED = 80, MOST_ABSENT_TRIED = 10;
  static constexpr double SECOND_GOAL = 0.2;  // the weight of a shortfall that ranks second

  // `excess` is by how much each shortfall is above what is enough, in typical orders.
  struct Score {
    std::array<double, 2> excess;
    double cost;
    bool within_caps;

    int serves_better(const Score& other) const {
      for (int goal : {0, 1}) {
        double lead = other.excess[goal] - excess[goal];
        if (std::abs(lead) > 1e-9) return lead > 0 ? 1 : -1;
      }
      return 0;
    }

    bool beats(const Score& other) const {
      int lead = serves_better(other);
      return within_caps && (lead ? lead > 0 : cost < other.cost * (1 - 1e-12));
    }
  };

  double loss(int goal, int node) const { return losses_[goal * problem_.orders.size() + node]; }
  double worth(int node) const { return loss(0, node) + SECOND_GOAL * loss(1, node); }

  Score measure() const {
    const Schedule::Totals& sums = schedule_.totals;
    const Weights& weights = moves_.weights;
    Score score{{-enough_[0], -enough_[1]}, 0, true};
    for (int goal : {0, 1}) {
      for (const Ints* nodes : {&absent_, &hopeless_, &removed_}) {
        for (int node : *nodes)
          score.excess[goal] += loss(goal, node) * (schedule_.sortie_of[node] < 0);
      }
      score.excess[goal] = std::max(score.excess[goal], 0.0);
    }
    score.cost = weights.energy * sums.energy + weights.distance * sums.metres +
                 weights.flight_time * sums.seconds + weights.waiting * sums.waiting;
    score.within_caps = sums.energy <= caps_[0] && sums.metres <= caps_[1] &&
                        sums.seconds <= caps_[2] && sums.waiting <= caps_[3];
    return score;
  }

  double penalised(const Score& score) const {
    return score.cost + price_ * scale_ * (score.excess[0] + SECOND_GOAL * score.excess[1]);
  }

  // Steers the price of leaving a customer out, so that the search serves less than its best for
  // about half of the time.
  void calibrate() {
    schedule_.recount();
    current_ = measure();
    int served = len(customers_) - len(absent_) - len(hopeless_);
    scale_ = current_.cost > 0 ? current_.cost / std::max(served, 1) : 1;
    price_ *= current_.serves_better(best_) < 0 ? PRICE_STEP : 1 / PRICE_STEP;
    price_ = std::clamp(price_, LEAST_PRICE, MOST_PRICE);
  }

  void iterate(double heat) {
    schedule_.begin();
    removed_.clear(), tried_.clear();
    ruin();
    recreate();
    double limit = penalised(current_) - heat * scale_ * std::log(1 - random_.share());
    auto acceptable = [&](const Score& score) {
      return score.beats(best_) || (score.within_caps && penalised(score) < limit);
    };
    if (moves_.weights.waiting || acceptable(measure())) {
      dispatcher_.collect();
      if (acceptable(measure())) dispatcher_.dispatch([&](int id) { cancel(id); });
      if (Score score = measure(); acceptable(score)) return accept(score);
    }
    schedule_.undo();
    removed_.clear();
  }

  void accept(const Score& score) {
    auto served = [&](int node) { return schedule_.sortie_of[node] >= 0; };
    absent_.insert(absent_.end(), removed_.begin(), removed_.end());
    removed_.clear();
    for (Ints* nodes : {&absent_, &hopeless_}) {
      nodes->erase(std::remove_if(nodes->begin(), nodes->end(), served), nodes->end());
    }
    current_ = score;
    if (score.beats(best_)) keep_as_best(score);
  }

  void keep_as_best(const Score& score) {
    best_ = score, best_plan_ = schedule_.sorties;
    served_ = absent_.empty() || score.excess == std::array<double, 2>{};
  }

  bool is_queued(int node) const { return holds(removed_, node) || holds(tried_, node); }

  // Notes a customer who was served when the iteration began, and is taken out.
  void note_removed(int node) {
    if (!is_queued(node)) removed_.push_back(node);
  }

  void cancel(int id) {
    for (int node : schedule_.sorties[id].stops) note_removed(node);
    schedule_.cancel(id);
  }

  void try_absent(int node) {
    if (len(tried_) < MOST_ABSENT_TRIED && !is_queued(node)) tried_.push_back(node);
  }

  void ruin() {
    bool makes_room = !absent_.empty() && random_.chance(MAKING_ROOM);
    const Ints& seeds = makes_room ? absent_ : customers_;
    int seed = seeds[random_.below(len(seeds))];
    for (int n = 0; n < 2 && !absent_.empty(); ++n)
      try_absent(absent_[random_.below(len(absent_))]);
    int served = len(customers_) - len(absent_) - len(hopeless_);
    double stops = double(served) / std::max(schedule_.totals.sorties, 1);
    double longest = std::clamp(stops, 1.0, double(LONGEST_STRING));
    int strings = 1 + int(random_.share() * (4 * MEAN_REMOVED / (1 + longest) - 1));
    Time time = moment_of(seed);
    ruined_.clear();
    for (int node : related(seed)) {
      int id = schedule_.sortie_of[node];
      if (id < 0) try_absent(node);
      if (id < 0 || holds(ruined_, id)) continue;
      if (len(ruined_) == strings) break;
      ruined_.push_back(id);
      remove_string(id, node, int(longest + 1));
    }
    if (random_.chance(FREEING_A_UAV * (makes_room ? 4 : 1))) free_a_uav(time);
    if (random_.chance(TRADING)) trade(time);
  }

  // When the customer's sortie takes off, or might.
  Time moment_of(int node) {
    if (int id = schedule_.sortie_of[node]; id >= 0) return schedule_.sorties[id].takeoff;
    const Order& order = problem_.orders[node];
    Time first = std::max(order.release, problem_.world.windows.front().start);
    Time last = std::min(order.closes, problem_.world.windows.back().end);
    return first + Time(random_.share() * (last - first));
  }

  void remove_string(int id, int node, int longest) {
    const Ints& stops = schedule_.sorties[id].stops;
    int count = 1 + random_.below(std::min(longest, len(stops)));
    int at = std::find(stops.begin(), stops.end(), node) - stops.begin();
    int least = std::max(at + 1 - count, 0), most = std::min(at, len(stops) - count);
    int first = least + random_.below(most - least + 1);
    for (int n = first; n < first + count; ++n) note_removed(stops[n]);
    if (!moves_.shorten(id, first, count)) cancel(id);
  }

  // Cancels what some UAV flies at that time, wherever it goes.
  void free_a_uav(Time time) {
    for (int id : schedule_.chains[random_.below(len(schedule_.chains))]) {
      if (schedule_.sorties[id].takeoff + schedule_.sorties[id].busy > time) return cancel(id);
    }
  }

  void trade(Time time) {
    int fleet = random_.below(len(problem_.aircraft));
    int first = schedule_.first_uav[fleet], count = schedule_.first_uav[fleet + 1] - first;
    int one = first + random_.below(count), other = first + random_.below(count);
    if (one == other || schedule_.chains[one].empty() || schedule_.chains[other].empty()) return;
    schedule_.trade(one, other, time);
  }

  void recreate() {
    queue_.clear();
    double draw = random_.share();
    for (const Ints* nodes : {&removed_, &tried_}) {
      for (int node : *nodes) queue_.push_back({rank(node, draw), node});
    }
    std::sort(queue_.begin(), queue_.end());
    bool all_wanted = enough_[0] == 0 && enough_[1] == 0;
    for (auto [rank, node] : queue_) {
      if (!all_wanted && measure().excess == std::array<double, 2>{}) break;
      moves_.insert(node);
    }
    for (int n = 0, count = len(schedule_.touched); n < count; ++n) {
      int id = schedule_.touched[n];
      if (!schedule_.sorties[id].stops.empty()) moves_.polish(id);
    }
  }

  // The order of insertion: at random, or the worthiest, the farthest or the most urgent first.
  double rank(int node, double draw) {
    const World& world = problem_.world;
    double noise = random_.share(), far = INF;
    if (draw < 0.4) return noise;
    if (draw < 0.7) return -worth(node) * (1 + 0.2 * noise);
    if (draw < 0.8) return problem_.orders[node].closes + noise;
    for (int base = 0; base < world.bases; ++base) {
      far = std::min(far, (world.metres[node] - world.metres[base]).length());
    }
    return -far;
  }

  const Ints& related(int node) {
    Ints& found = related_[node];
    if (found.empty()) found = problem_.related(node, customers_, MOST_RELATED);
    return found;
  }

  static void list(const std::vector<Sortie>& plan, Results& out) {
    auto sorties = out.table({"fleet", "window", "takeoff", "seconds", "size"});
    auto stops = out.table({"node"});
    for (const Sortie& sortie : plan) {
      if (sortie.stops.empty()) continue;
      sorties.add(sortie.fleet, sortie.window, sortie.takeoff, sortie.figures.seconds,
                  len(sortie.stops));
      for (int node : sortie.stops) stops.add(node);
    }
  }

  const Problem& problem_;
  Random random_;
  Schedule schedule_;
  Insertion moves_;
  Dispatcher dispatcher_;
  const Floats enough_;  // for two shortfalls, in their order
  const Floats losses_;  // by shortfall and node, in typical orders
  const Floats caps_;    // in the order of `Weights`
  std::vector<Ints> related_;

  Ints customers_;
  Ints absent_, hopeless_;  // left out when the iteration began; the latter cannot be served alone
  Ints removed_, tried_;    // to be inserted in this iteration: served before it, and not
  Ints ruined_;
  std::vector<std::pair<double, int>> queue_;

  double scale_ = 1;   // the cost of a typical order
  double price_ = 10;  // of leaving one out, in those
  Score current_{}, best_{};
  std::vector<Sortie> best_plan_;
  bool served_ = false;  // whether that serves enough, or all who can be served alone
};
