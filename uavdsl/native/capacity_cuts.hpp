// Rounded capacity cuts: the sorties that leave a set of customers are at least its mass over the
// payload, rounded up.
#pragma once

#include <queue>
#include <set>

#include "leg_graph.hpp"
#include "random.hpp"

// A figure for each leg of a graph, and for each customer's way home.
struct ByLeg {
  Floats between, home;
};

class CapacityCuts {
 public:
  // `loads` is each customer's mass in payloads, as far as it must be delivered.
  CapacityCuts(const LegGraph& graph, Floats loads) : graph_(graph), loads_(std::move(loads)) {}

  // What each leg earns for the sets that it leaves.
  ByLeg rewards(const Floats& duals) const {
    ByLeg found{Floats(graph_.legs.size()), Floats(loads_.size())};
    for (int n = 0; n < len(cuts_); ++n) {
      if (duals[n] == 0) continue;
      for (int leg : cuts_[n].exits) found.between[leg] += duals[n];
      for (int customer : cuts_[n].members) found.home[customer] += duals[n];
    }
    return found;
  }

  // By tail and head: the duals of the sets that hold both. A leg earns that much less than the way
  // home. It is empty if there are no cuts.
  Floats shared(const Floats& duals) const {
    std::size_t size = loads_.size();
    Floats found(cuts_.empty() ? 0 : size * size);
    for (int n = 0; n < len(cuts_); ++n) {
      if (duals[n] == 0) continue;
      for (int tail : cuts_[n].members) {
        for (int head : cuts_[n].members) found[tail * size + head] += duals[n];
      }
    }
    return found;
  }

  void list_exits(const ByLeg& flows, Results& out) const {
    auto table = out.table({"exits"});
    for (const Cut& cut : cuts_) {
      double sum = 0;
      for (int leg : cut.exits) sum += flows.between[leg];
      for (int customer : cut.members) sum += flows.home[customer];
      table.add(sum);
    }
  }

  // Keeps the cuts that are `wanted`, adds some that the flows break, and lists what each needs.
  void separate(const ByLeg& flows, const Ints& wanted, int most, Results& out) {
    std::vector<Cut> kept;
    for (int n = 0; n < len(cuts_); ++n) {
      if (wanted[n]) kept.push_back(std::move(cuts_[n]));
    }
    cuts_ = std::move(kept);
    std::set<Ints> known;
    for (const Cut& cut : cuts_) known.insert(cut.members);
    Ints uses(loads_.size());
    for (Cut& cut : violated(flows)) {
      int fresh = std::count_if(cut.members.begin(), cut.members.end(),
                                [&](int customer) { return uses[customer] < MOST_USES; });
      if (most == 0 || 2 * fresh < len(cut.members) || !known.insert(cut.members).second) continue;
      for (int customer : cut.members) ++uses[customer];
      cuts_.push_back(std::move(cut)), --most;
    }
    find_exits();
    auto table = out.table({"sorties"});
    for (const Cut& cut : cuts_) table.add(cut.sorties);
  }

  // To be called whenever the graph has grown.
  void find_exits() {
    std::vector<bool> inside(loads_.size());
    for (Cut& cut : cuts_) {
      cut.exits.clear();
      for (int customer : cut.members) inside[customer] = true;
      for (int customer : cut.members) {
        for (int leg : graph_.leaving[customer]) {
          if (!inside[graph_.legs[leg].head]) cut.exits.push_back(leg);
        }
      }
      for (int customer : cut.members) inside[customer] = false;
    }
  }

 private:
  static constexpr int MOST_USES = 2, SEEDS = 300, LARGEST_USUAL_SET = 100;
  static constexpr double LEAST_FLOW = 0.003, LEAST_VIOLATION = 0.02, NOISE = 0.3;

  struct Cut {
    Ints members;
    double sorties, merit;
    Ints exits;
  };

  struct Edge {
    int other;
    double flow;
  };

  // From each seed it grows a set by the customer that is most strongly tied to it. The most
  // violated come first.
  std::vector<Cut> violated(const ByLeg& flows) {
    std::vector<std::vector<Edge>> edges(loads_.size());
    Floats visits = flows.home;
    for (int tail = 0; tail < len(loads_); ++tail) {
      for (int leg : graph_.leaving[tail]) {
        int head = graph_.legs[leg].head;
        const LegGraph::Leg* back = graph_.find(head, tail);
        double flow = flows.between[leg] + (back ? flows.between[back - graph_.legs.data()] : 0);
        visits[tail] += flows.between[leg];
        if (flow < LEAST_FLOW) continue;
        edges[tail].push_back({head, flow});
        if (!back) edges[head].push_back({tail, flow});
      }
    }
    std::vector<Cut> found;
    for (int turn = 0; turn < SEEDS; ++turn) {
      int most = turn % 8 ? LARGEST_USUAL_SET : len(loads_);
      grow(random_.below(len(loads_)), most, turn % 2 * NOISE, edges, visits, found);
    }
    std::stable_sort(found.begin(), found.end(),
                     [](const Cut& a, const Cut& b) { return a.merit > b.merit; });
    return found;
  }

  void grow(int seed, int most, double noise, const std::vector<std::vector<Edge>>& edges,
            const Floats& visits, std::vector<Cut>& found) {
    Floats tie(loads_.size());
    std::vector<bool> inside(loads_.size());
    std::priority_queue<std::pair<double, int>> frontier;
    Ints members;
    double load = 0, exits = 0, best = 0, best_sorties = 0;
    int best_size = 0;
    for (frontier.push({0, seed}); !frontier.empty() && len(members) < most;) {
      int customer = frontier.top().second;
      frontier.pop();
      if (inside[customer]) continue;
      inside[customer] = true, members.push_back(customer);
      load += loads_[customer], exits += visits[customer] - tie[customer];
      double sorties = std::ceil(load - 1e-7), merit = (sorties - exits) / std::sqrt(sorties);
      if (sorties - exits > LEAST_VIOLATION && merit > best)
        best = merit, best_sorties = sorties, best_size = len(members);
      for (auto [other, flow] : edges[customer]) {
        if (inside[other]) continue;
        tie[other] += flow;
        frontier.push(
            {tie[other] - visits[other] + loads_[other] + noise * random_.share(), other});
      }
    }
    members.resize(best_size), std::sort(members.begin(), members.end());
    if (best_size) found.push_back({members, best_sorties, best, {}});
  }

  const LegGraph& graph_;
  const Floats loads_;
  std::vector<Cut> cuts_;
  Random random_{0};
};
