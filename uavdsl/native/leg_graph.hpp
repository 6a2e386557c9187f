// The legs between customers that a relaxation looks at in every pass, and what a route remembers
// along them.
//
// A *vertex* is a customer, with those of its nearest few that the route is known to call at later:
// the memory of an ng-route. It is kept only along the legs between near customers. Forgetting is a
// relaxation, so every elementary route is a path here once its legs are.
#pragma once

#include <map>

#include "problem.hpp"

class LegGraph {
 public:
  // Customers are numbered by their place in `nodes`.
  struct Leg {
    int tail, head;
    bool near;
  };

  struct Link {
    int next, head, leg;  // `next` is a vertex of the leg's head
  };

  struct Vertex {
    int customer;
    unsigned memory;  // a bit for each of the customer's nearest
    std::vector<Link> links;
  };

  LegGraph(const Problem& problem, const Ints& nodes, int neighbours, int remembered)
      : leaving(nodes.size()), entering_(nodes.size()), vertices_of_(nodes.size()) {
    for (int node : nodes) {
      places.push_back(problem.world.metres[node]), cluster.push_back(problem.orders[node].cluster);
    }
    for (int customer = 0; customer < len(nodes); ++customer) {
      Ints near = nearest(customer, neighbours);
      for (int other : near) insert({customer, other, true}), insert({other, customer, true});
      spacing.push_back(0);
      for (int n = 0; n < std::min(len(near), 2); ++n) {
        spacing.back() += (places[near[n]] - places[customer]).length() / 2;
      }
      near.resize(std::min(len(near), remembered));
      remembered_.push_back(near);
      vertex(customer, 0);  // so a customer's number is that of its vertex with no memory
    }
    for (int next = 0; next < len(vertices); ++next) {
      for (int leg : entering_[vertices[next].customer]) link(leg, next);
    }
  }

  const Leg* find(int tail, int head) const {
    for (int leg : leaving[tail]) {
      if (legs[leg].head == head) return &legs[leg];
    }
    return nullptr;
  }

  void add_far(int tail, int head) {
    if (!insert({tail, head, false})) return;
    for (auto [memory, next] : vertices_of_[head]) link(len(legs) - 1, next);
  }

  std::vector<Vector> places;
  Ints cluster;
  Floats spacing;  // by customer: the mean metres to the nearest two
  std::vector<Leg> legs;
  std::vector<Ints> leaving;  // by customer
  std::vector<Vertex> vertices;

 private:
  Ints nearest(int customer, int count) const {
    Ints others;
    for (int other = 0; other < len(places); ++other) {
      if (other != customer && cluster[other] == cluster[customer]) others.push_back(other);
    }
    return least_by(others, count,
                    [&](int other) { return (places[other] - places[customer]).length(); });
  }

  bool insert(Leg leg) {
    if (find(leg.tail, leg.head)) return false;
    leaving[leg.tail].push_back(len(legs)), entering_[leg.head].push_back(len(legs));
    legs.push_back(leg);
    return true;
  }

  int vertex(int customer, unsigned memory) {
    auto [found, is_new] = vertices_of_[customer].try_emplace(memory, len(vertices));
    if (is_new) vertices.push_back({customer, memory, {}});
    return found->second;
  }

  void link(int leg, int next) {
    auto [tail, head, near] = legs[leg];
    auto comes_later = [&, head = head](int customer) {
      const Ints& known = remembered_[head];
      int bit = std::find(known.begin(), known.end(), customer) - known.begin();
      return customer == head || (vertices[next].memory >> bit & 1);
    };
    unsigned memory = 0;
    if (near && comes_later(tail)) return;
    for (int bit = 0; near && bit < len(remembered_[tail]); ++bit) {
      memory |= unsigned(comes_later(remembered_[tail][bit])) << bit;
    }
    int own = vertex(tail, memory);
    vertices[own].links.push_back({next, head, leg});
  }

  std::vector<Ints> entering_, remembered_;
  std::vector<std::map<unsigned, int>> vertices_of_;
};
