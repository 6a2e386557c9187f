// The dynamic program of `optimiser/relaxation.py`: routes that only keep to the payload, and may
// come back to a customer, though never at once and not while they remember it.
//
// It runs backwards from the landing, through the levels of cargo. `flows` weighs all the routes on
// the legs of the graph by their reduced costs, and proves nothing. `least` is exact, on every leg.
#pragma once

#include <tuple>
#include <utility>

#include "capacity_cuts.hpp"
#include "soft_minimum.hpp"

class QRoutes : public Kernel {
 public:
  QRoutes(const Problem& problem, const Arguments& in)
      : problem_(problem),
        weights_(in.floats("weights")),
        nodes_(in.ints("nodes")),
        fewest_(in.ints("fewest_levels")),
        most_(in.ints("most_levels")),
        graph_(problem, nodes_, in.integer("neighbours"), in.integer("remembered")),
        cuts_(graph_, in.floats("loads")),
        size_(len(nodes_)),
        width_(len(graph_.vertices)) {
    Ints fleet = in.ints("fleet"), window = in.ints("window"), top = in.ints("top");
    Ints reachable = in.ints("reachable");
    Floats cargo = in.floats("cargo");
    for (int n = 0; n < len(fleet); ++n) {
      Kind& kind = kinds_.emplace_back();
      kind.air = problem.conditions(fleet[n], window[n], window[n]), kind.top = top[n];
      for (int level = 0; level <= top[n]; ++level) {
        kind.loads.push_back(kind.air.power->at(cargo[level]));
      }
      int base = problem.world.fleets[fleet[n]].base;
      for (int customer = 0; customer < size_; ++customer) {
        kind.out.push_back(price(kind, base, nodes_[customer]));
        kind.home.push_back(price(kind, nodes_[customer], base));
        kind.reachable.push_back(reachable[n * size_ + customer]);
      }
      kind.arriving.resize(state(top[n] + 1, 0)), kind.leaving.resize(state(top[n] + 1, 0));
      arriving_flow_.resize(std::max(arriving_flow_.size(), kind.arriving.size()));
    }
    leaving_flow_ = arriving_flow_;
    take_in_legs();
  }

  bool call(std::string_view method, const Arguments& in, Results& out) override {
    if (method == "separate")
      return cuts_.separate(mean_flows_, in.ints("wanted"), in.integer("most"), out), true;
    if (method == "distances") return list_distances(out), true;
    if (method != "flows" && method != "least") return false;
    per_visit_ = in.floats("per_visit"), per_level_ = in.floats("per_level");
    launch_ = in.floats("launch"), rewards_ = cuts_.rewards(in.floats("of_cuts"));
    return method == "flows" ? list_flows(in, out) : list_least(in, out), true;
  }

 private:
  static constexpr double LEAST_FLOW = 1e-7, FAR_REACH = 80, MEAN_FLOW_WEIGHT = 0.15;
  static constexpr double PROMISING = 4;  // in heats: the reduced cost that earns a leg its place

  struct Price {
    double fixed = INF, time = 0, pace = 0;

    double with(const Load& load) const { return fixed + load.lift(time, pace); }
  };

  // A fleet in one weather. States are by level and vertex.
  struct Kind {
    Conditions air;
    int top;
    std::vector<Load> loads;  // by level
    std::vector<char> reachable;
    std::vector<Price> out, home, legs;
    std::vector<Ways> arriving, leaving;  // from there to the landing, with that cargo on board
    Floats closed;                        // from the take-off, by way of `arriving`
  };

  // Through the three parts of a `Ways`.
  struct Flow {
    double first = 0, second = 0, all = 0;
  };

  struct Tally {
    Floats visits, levels;
    ByLeg legs;
  };

  std::size_t state(int level, int vertex) const { return std::size_t(level) * width_ + vertex; }

  Price price(const Kind& kind, int tail, int head) const {
    Profile leg = problem_.profile(kind.air, tail, head);
    if (leg.seconds == NEVER) return {};
    double fixed = weights_.distance * leg.metres + weights_.flight_time * leg.seconds;
    return {fixed + weights_.energy * leg.drag, weights_.energy * leg.time,
            weights_.energy * leg.pace};
  }

  void list_distances(Results& out) const {
    auto table = out.table({"to_neighbours", "to_base"});
    for (int customer = 0; customer < size_; ++customer) {
      double least = INF;
      for (const Kind& kind : kinds_) {
        Vector base = problem_.world.metres[problem_.world.fleets[kind.air.fleet].base];
        least = std::min(least, (graph_.places[customer] - base).length());
      }
      table.add(graph_.spacing[customer], least);
    }
  }

  void take_in_legs() {
    for (Kind& kind : kinds_) {
      for (int leg = len(kind.legs); leg < len(graph_.legs); ++leg) {
        kind.legs.push_back(
            price(kind, nodes_[graph_.legs[leg].tail], nodes_[graph_.legs[leg].head]));
      }
    }
    mean_flows_.between.resize(graph_.legs.size()), mean_flows_.home.resize(size_);
    cuts_.find_exits();
  }

  // What a stop costs, less what it earns with no levels.
  double stop(const Kind& kind, int level, int customer) const {
    Time seconds = problem_.world.stop_time[nodes_[customer]];
    return weights_.energy * kind.loads[level].stopping(seconds) + weights_.flight_time * seconds -
           per_visit_[customer];
  }

  // Fills in the states of a kind. `far` may offer more ways to leave, once a level has its others.
  template <class Far>
  void sweep(Kind& kind, double launch, const SoftMinimum& minimum, Far far) {
    Floats legs(graph_.legs.size());
    std::vector<Way> ways(2 * kind.top + 2);
    kind.closed.assign(kind.arriving.size(), INF);
    for (int customer = 0; customer < size_; ++customer) {
      double cost = kind.home[customer].with(kind.loads[0]) - rewards_.home[customer];
      kind.leaving[customer] = {cost, INF, cost, Ways::HOME};
    }
    for (int level = 1; level <= kind.top; ++level) {
      const Load& load = kind.loads[level];
      Ways* arriving = &kind.arriving[state(level, 0)];
      for (int vertex = 0; vertex < width_; ++vertex) {
        int customer = graph_.vertices[vertex].customer, most = std::min(most_[customer], level);
        if (!kind.reachable[customer] || most < fewest_[customer]) continue;
        Way* end = ways.data();
        for (int levels = fewest_[customer]; levels <= most; ++levels) {
          Ways& on = arriving[vertex];
          on = kind.leaving[state(level - levels, vertex)] + -per_level_[customer] * levels;
          *end++ = {on.first, on.via}, *end++ = {on.second, Ways::ELSEWHERE};
        }
        if (most > fewest_[customer]) arriving[vertex] = minimum.of(ways.data(), end);
        arriving[vertex] = arriving[vertex] + stop(kind, level, customer);
        kind.closed[state(level, vertex)] =
            arriving[vertex].all + kind.out[customer].with(load) + launch;
      }
      if (level == kind.top) break;
      for (int leg = 0; (level == 1 || weights_.energy) && leg < len(legs); ++leg) {
        legs[leg] = kind.legs[leg].with(load) - rewards_.between[leg];
      }
      for (int vertex = 0; vertex < width_; ++vertex) {
        const auto& [customer, memory, links] = graph_.vertices[vertex];
        if (!kind.reachable[customer] || level + fewest_[customer] > kind.top) continue;
        if (ways.size() < links.size()) ways.resize(links.size());
        Way* end = ways.data();
        for (auto [next, head, leg] : links) {
          *end++ = {arriving[next].avoiding(customer) + legs[leg], head};
        }
        kind.leaving[state(level, vertex)] = minimum.of(ways.data(), end);
      }
      far(level);
    }
  }

  // The reward for each level with which the routes carry `total` levels together.
  double balance(double total, double heat) const {
    Floats by_level;
    for (const Kind& kind : kinds_) {
      by_level.resize(std::max(len(by_level), kind.top + 1), INF);
      for (int level = 1; level <= kind.top; ++level) {
        const double *begin = &kind.closed[state(level, 0)], *end = begin + width_;
        double least = std::min(by_level[level], *std::min_element(begin, end)), sum = 0;
        auto add = [&](double cost) {
          if (cost < least + 2 * SoftMinimum::REACH * heat) sum += std::exp((least - cost) / heat);
        };
        std::for_each(begin, end, add), add(by_level[level]);
        if (sum > 0) by_level[level] = least - heat * std::log(sum);
      }
    }
    double reward = INF;
    for (int level = 1; level < len(by_level); ++level) {
      reward = std::min(reward, (by_level[level] + heat * std::log(total / level)) / level);
    }
    // Newton's method from above, on a convex function.
    for (int step = 0; step < 8 && reward < INF; ++step) {
      double carried = 0, slope = 0;
      for (int level = 1; level < len(by_level); ++level) {
        double part = level * std::exp((reward * level - by_level[level]) / heat);
        carried += part, slope += part * level;
      }
      reward -= heat * std::log(carried / total) * carried / slope;
    }
    return reward < INF ? reward : 0;
  }

  // Sends each route's weight from its take-off to its landing, and gives their sum. `seen` gets
  // each state of leaving with its flow.
  template <class Seen>
  double spread(const Kind& kind, const SoftMinimum& minimum, double reward, double reach,
                Tally& tally, Seen seen) {
    double sorties = 0, least = reach < FAR_REACH ? LEAST_FLOW : 1e-300;
    auto taken = [&](Flow& flow, const Ways& ways) {
      Flow parts = std::exchange(flow, {});
      if (parts.first + parts.second + parts.all <= least) return Flow{};
      parts.first += parts.all * minimum.share(ways.first, ways.all, reach);
      parts.second += parts.all * minimum.share(ways.second, ways.all, reach);
      return Flow{parts.first, parts.second, parts.first + parts.second};
    };
    auto along = [&](const Flow& flow, const Ways& ways, Way way) {
      return way.via == ways.via ? flow.first * minimum.share(way.cost, ways.first, reach)
                                 : flow.second * minimum.share(way.cost, ways.second, reach);
    };
    for (int level = kind.top; level >= 0; --level) {
      for (int vertex = 0; vertex < width_; ++vertex) {
        const Ways& ways = kind.leaving[state(level, vertex)];
        Flow flow = taken(leaving_flow_[state(level, vertex)], ways);
        if (flow.all == 0) continue;
        const auto& [customer, memory, links] = graph_.vertices[vertex];
        seen(state(level, vertex), flow.all);
        if (level == 0) tally.legs.home[customer] += flow.all;
        for (int n = 0; level > 0 && n < len(links); ++n) {
          auto [next, head, leg] = links[n];
          const Ways& on = kind.arriving[state(level, next)];
          double cost = kind.legs[leg].with(kind.loads[level]) - rewards_.between[leg];
          double part = along(flow, ways, {on.avoiding(customer) + cost, head});
          Flow& onward = arriving_flow_[state(level, next)];
          (on.via == customer ? onward.second : onward.all) += part;
          tally.legs.between[leg] += part;
        }
      }
      for (int vertex = 0; level > 0 && vertex < width_; ++vertex) {
        std::size_t own = state(level, vertex);
        double excess = (kind.closed[own] - reward * level) / minimum.heat;
        double starting = excess < 2 * reach ? std::exp(-excess) : 0;
        sorties += starting, arriving_flow_[own].all += starting;
        Flow flow = taken(arriving_flow_[own], kind.arriving[own]);
        if (flow.all == 0) continue;
        int customer = graph_.vertices[vertex].customer;
        for (int levels = fewest_[customer]; levels <= std::min(most_[customer], level); ++levels) {
          std::size_t after = state(level - levels, vertex);
          Ways on =
              kind.leaving[after] + (stop(kind, level, customer) - per_level_[customer] * levels);
          double first = along(flow, kind.arriving[own], {on.first, on.via});
          double second = along(flow, kind.arriving[own], {on.second, Ways::ELSEWHERE});
          leaving_flow_[after].first += first, leaving_flow_[after].second += second;
          tally.visits[customer] += first + second;
          tally.levels[customer] += (first + second) * levels;
        }
      }
    }
    return sorties;
  }

  Tally empty_tally() const {
    return {Floats(size_), Floats(size_), {Floats(graph_.legs.size()), Floats(size_)}};
  }

  void list_flows(const Arguments& in, Results& out) {
    SoftMinimum minimum(in.number("heat"));
    for (int n = 0; n < len(kinds_); ++n) sweep(kinds_[n], launch_[n], minimum, [](int) {});
    double reward = balance(in.number("total_levels"), minimum.heat);
    Tally tally = empty_tally();
    auto by_kind = out.table({"sorties"}), by_customer = out.table({"visits", "levels"});
    for (const Kind& kind : kinds_) {
      by_kind.add(spread(kind, minimum, reward, SoftMinimum::REACH, tally, [](auto...) {}));
    }
    for (int n = 0; n < size_; ++n) by_customer.add(tally.visits[n], tally.levels[n]);
    out.table({"reward"}).add(reward);
    cuts_.list_exits(tally.legs, out);
    for (auto part : {&ByLeg::between, &ByLeg::home}) {
      Floats &mean = mean_flows_.*part, &latest = tally.legs.*part;
      for (int n = 0; n < len(mean); ++n) mean[n] += MEAN_FLOW_WEIGHT * (latest[n] - mean[n]);
    }
  }

  // Offers each customer every leg that is not a near one. False if the time ran out.
  bool offer_far_legs(Kind& kind, int level, const Floats& shared, const Deadline& deadline) {
    std::vector<Ways> arriving(size_);
    for (int vertex = 0; vertex < width_; ++vertex) {
      arriving[graph_.vertices[vertex].customer].merge(kind.arriving[state(level, vertex)]);
    }
    const Load& load = kind.loads[level];
    double per_metre = problem_.least_per_metre(kind.air, weights_, load);
    std::vector<std::tuple<double, int, Vector>> heads;
    for (int head = 0; head < size_; ++head) {
      if (arriving[head].all < INF)
        heads.push_back({arriving[head].all, head, graph_.places[head] * per_metre});
    }
    for (int tail = 0; tail < size_; ++tail) {
      if (!kind.reachable[tail] || level + fewest_[tail] > kind.top) continue;
      if (tail % 64 == 0 && deadline.passed()) return false;
      Ways& ways = kind.leaving[state(level, tail)];
      Vector here = graph_.places[tail] * per_metre;
      for (auto [onward, head, there] : heads) {
        double reward = rewards_.home[tail];
        if (!shared.empty()) reward -= shared[std::size_t(tail) * size_ + head];
        double room = ways.second + reward - onward;
        if (room * std::abs(room) <= (there - here).dot(there - here)) continue;
        if (head == tail || graph_.cluster[head] != graph_.cluster[tail]) continue;
        double cost = price(kind, nodes_[tail], nodes_[head]).with(load) - reward;
        cost += arriving[head].avoiding(tail);
        if (cost >= ways.second) continue;
        if (const auto* known = graph_.find(tail, head); !known || !known->near)
          ways.offer({cost, head});
      }
    }
    return true;
  }

  // Of one kind: the least reduced cost by first stop, and for each level carried; or nothing, if
  // the time ran out.
  void list_least(const Arguments& in, Results& out) {
    Deadline deadline(in.number("seconds"));
    Kind& kind = kinds_.at(in.integer("kind"));
    double launch = launch_.at(in.integer("kind")), per_level = INF;
    SoftMinimum minimum(in.number("heat"));
    Floats shared = cuts_.shared(in.floats("of_cuts")), least(size_, INF);
    Floats before(kind.leaving.size(), INF);
    Tally unused = empty_tally();
    sweep(kind, launch, minimum, [](int) {});
    spread(kind, minimum, 0, FAR_REACH, unused, [&](std::size_t own, double flow) {
      before[own] = -minimum.heat * std::log(flow) - kind.leaving[own].all;
    });
    bool in_time = true;
    sweep(kind, launch, SoftMinimum(0),
          [&](int level) { in_time = in_time && offer_far_legs(kind, level, shared, deadline); });
    if (!in_time) return;
    for (std::size_t own = width_; own < kind.closed.size(); ++own) {
      int first = graph_.vertices[own % width_].customer;
      least[first] = std::min(least[first], kind.closed[own]);
      per_level = std::min(per_level, kind.closed[own] / double(own / width_));
    }
    auto table = out.table({"by_first_stop"});
    for (double cost : least) table.add(cost);
    out.table({"per_level"}).add(per_level);
    add_promising_legs(kind, before, PROMISING * minimum.heat);
  }

  // Of the far legs that the exact sweep took, the best from and to each customer. `before` is the
  // cost from the take-off to each state of leaving.
  void add_promising_legs(const Kind& kind, const Floats& before, double dearest) {
    std::vector<Way> from(size_, {dearest, Ways::HOME}), into = from;
    for (std::size_t own = width_; own < before.size(); ++own) {
      int tail = graph_.vertices[own % width_].customer, head = kind.leaving[own].via;
      double through = before[own] + kind.leaving[own].first;
      if (head < 0 || !(through < std::max(from[tail].cost, into[head].cost))) continue;
      if (graph_.find(tail, head)) continue;
      if (through < from[tail].cost) from[tail] = {through, head};
      if (through < into[head].cost) into[head] = {through, tail};
    }
    for (int customer = 0; customer < size_; ++customer) {
      if (from[customer].via >= 0) graph_.add_far(customer, from[customer].via);
      if (into[customer].via >= 0) graph_.add_far(into[customer].via, customer);
    }
    take_in_legs();
  }

  const Problem& problem_;
  const Weights weights_;
  const Ints nodes_, fewest_, most_;  // by customer; the levels that a stop may add, at least 1
  LegGraph graph_;
  CapacityCuts cuts_;
  const int size_, width_;
  std::deque<Kind> kinds_;

  Floats per_visit_, per_level_, launch_;  // the duals of the present call
  ByLeg rewards_, mean_flows_;
  std::vector<Flow> arriving_flow_, leaving_flow_;  // all 0 between calls
};
