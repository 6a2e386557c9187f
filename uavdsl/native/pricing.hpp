// Pricing by depth-first labelling, backwards from the landing.
//
// Invariant of an exact search: every sortie whose reduced cost is below the threshold is listed,
// or fails in a wind that it must survive, or costs at least what `unexplored` gives.
#pragma once

#include <map>

#include "completion.hpp"
#include "time_prices.hpp"

class Pricing : public Kernel {
 public:
  Pricing(const Problem& problem, const Arguments& in)
      : problem_(problem),
        world_(problem.world),
        weights_(in.floats("weights")),
        prices_(in),
        level_kg_(in.number("level_kg")),
        resistance_(in.number("resistance")),
        typical_seconds_(in.number("typical_seconds")),
        most_lights_(in.integer("most_lights")),
        breadth_(in.integer("breadth")),
        cut_duals_(in.floats("cut_duals")),
        cuts_of_(problem.orders.size()),
        met_(cut_duals_.size()),
        in_label_(problem.orders.size()) {
    Ints members = in.ints("cut_members");
    for (int n = 0; n < len(members); ++n) cuts_of_[members[n]].push_back(n / 3);
    read_slots(in);
  }

  bool call(std::string_view method, const Arguments& in, Results& out) override {
    if (method != "search" && method != "unexplored") return false;
    threshold_ = in.number("threshold");
    Deadline deadline(in.number("seconds"));
    if (method == "unexplored") return out.table({"least"}).add(unexplored(deadline)), true;
    bool done = search(deadline, in.integer("most"));
    out.table({"done"}).add(done);
    if (done || !breadth_ || in.integer("flush")) list_found(out);
    return true;
  }

 private:
  struct Slot {
    int fleet, window, most_stops;
    Time last_landing;
    Floats launch;  // by cluster
    std::vector<Site> sites;
  };

  struct Span {
    int slot;
    Time first, last;
  };

  // A stop that may be put before the label of so many stops. `bound` holds for all that follows.
  struct Extension {
    double bound;
    int depth, site, call;
  };

  // The end of a sortie, from the arrival at its first stop.
  struct Label {
    double cost = 0, energy = 0, cargo = 0, peak = 0;
    Time takeoff = 0, first = 0, last = 0;  // the earliest take-off; when it may reach that stop
    int lights = 0, level = 0;
  };

  struct Found {
    double cost;
    int slot;
    Ints stops;
    Floats drops;
  };

  void read_slots(const Arguments& in) {
    Ints nodes = in.ints("nodes"), fleet = in.ints("fleet"), window = in.ints("window");
    Ints levels = in.ints("levels"), most_stops = in.ints("most_stops");
    Floats drops = in.floats("drops"), earned = in.floats("earned"), launch = in.floats("launch");
    Floats seconds = in.floats("least_seconds"), energy = in.floats("least_energy");
    Times last_landing = in.times("last_landing");
    int options = len(drops) / len(nodes), clusters = len(launch) / len(fleet);
    for (int s = 0; s < len(fleet); ++s) {
      Floats own(launch.begin() + s * clusters, launch.begin() + (s + 1) * clusters);
      Slot slot{fleet[s], window[s], most_stops[s], last_landing[s], own, {}};
      for (int n = 0, at = s * len(nodes); n < len(nodes); ++n, ++at) {
        Site site{nodes[n], {}, seconds[at], energy[at]};
        for (int o = n * options; o < (n + 1) * options && drops[o] < INF; ++o) {
          site.calls.push_back({drops[o], earned[o], levels[o]});
        }
        bool open = seconds[at] < INF && own[problem_.orders[site.node].cluster] < INF;
        if (open && !site.calls.empty()) slot.sites.push_back(site);
      }
      slots_.push_back(slot);
    }
    cut_into_spans(in.times("span_seconds").at(0));
  }

  void cut_into_spans(Time longest) {
    for (int s = 0; s < len(slots_); ++s) {
      const Slot& slot = slots_[s];
      Time first = problem_.first_takeoff(slot.fleet, slot.window);
      Time length = std::min(problem_.last_takeoff(slot.window), slot.last_landing) + 1 - first;
      Time count = slot.sites.empty() ? 0 : std::min(length, (length - 1) / longest + 1);
      for (Time n = 0; n < count; ++n) {
        spans_.push_back({s, first + length * n / count, first + length * (n + 1) / count - 1});
      }
    }
  }

  // True once nothing is left. It stops early for time, or with `most` sorties to hand over.
  bool search(const Deadline& deadline, int most) {
    for (int step = 1; !pending_.empty() || next_span_ < len(spans_); ++step) {
      if (len(found_) >= most && !breadth_) return false;
      if ((pending_.empty() || step % 1024 == 0) && step > 1 && deadline.passed()) return false;
      if (pending_.empty()) {
        open_next_span();
        continue;
      }
      Extension next = pending_.back();
      pending_.pop_back();
      if (next.bound < threshold_) extend(next);
    }
    return true;
  }

  // Ends the search. No sortie that it has not reached costs less than this.
  double unexplored(const Deadline& deadline) {
    double least = INF;
    while (true) {
      for (const Extension& each : pending_) least = std::min(least, each.bound);
      pending_.clear();
      if (next_span_ == len(spans_)) return least;
      if (deadline.passed()) return -INF;
      open_next_span();
    }
  }

  void open_next_span() {
    bool same_slot = next_span_ && spans_[next_span_].slot == span_.slot;
    span_ = spans_[next_span_++], slot_ = &slots_[span_.slot];
    air_ = problem_.conditions(slot_->fleet, slot_->window, slot_->window);
    if (!same_slot) tabulate_slot();
    price_time();
    tabulate_span();
    completion_.work_out(*air_.power, level_kg_, weights_.energy);
    shorten(0);
    Label landing;
    landing.cost = fixed_cost_, landing.takeoff = span_.first, landing.last = slot_->last_landing;
    branch(landing, completion_.base());
  }

  void tabulate_slot() {
    const std::vector<Site>& sites = slot_->sites;
    auto node = [&](std::size_t n) { return n < sites.size() ? sites[n].node : home(); };
    std::size_t count = sites.size() + 1;
    Load empty = air_.power->at(0);
    double most_per_joule = 0;
    Time longest_stop = 0;
    profiles_.resize(count * count);
    for (std::size_t n = 0; n < profiles_.size(); ++n) {
      const Profile& leg = profiles_[n] = problem_.profile(air_, node(n % count), node(n / count));
      if (leg.time > 0) most_per_joule = std::max(most_per_joule, leg.time / leg.energy(empty));
    }
    for (const Site& site : sites) longest_stop = std::max(longest_stop, world_.stay(site.node));
    double flying = std::min(most_per_joule * aircraft().battery, double(NEVER));
    longest_ = Time(flying) + (slot_->most_stops + 1) * (longest_stop + 2);
  }

  // A sortie pays at least `fixed_cost_` + `rate_` × its duration, for its UAV and its flight time.
  void price_time() {
    Time turnaround = aircraft().turnaround;
    Time landing = std::min(slot_->last_landing, span_.last + longest_);
    Time end = span_.last + Time(typical_seconds_) + turnaround + 1;
    double mean = prices_.until(slot_->fleet, end) - prices_.until(slot_->fleet, span_.first);
    mean /= end - span_.first;
    double best = -INF;
    for (double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
      double rate = share * mean;
      double fixed =
          prices_.fixed_part(slot_->fleet, span_.first, span_.last, landing, turnaround, rate);
      if (fixed + rate * typical_seconds_ <= best) continue;
      best = fixed + rate * typical_seconds_;
      fixed_cost_ = fixed, rate_ = rate + weights_.flight_time;
    }
  }

  // The earliest arrival of a sortie that takes off then or later.
  double arrival(const Site& site, Time takeoff) const {
    const Order& order = problem_.orders[site.node];
    return std::max(std::max(takeoff, order.release) + site.least_seconds, double(order.opens));
  }

  void tabulate_span() {
    Completion& own = completion_;
    std::vector<std::size_t> places;
    own.sites.clear(), own.stop_costs.clear();
    for (const Site& site : slot_->sites) {
      const Order& order = problem_.orders[site.node];
      double soonest = arrival(site, span_.first);
      if (order.release > span_.last || soonest > order.closes) continue;
      if (order.opens > span_.last + longest_) continue;
      Time stay = world_.stay(site.node);
      own.sites.push_back(&site), places.push_back(&site - slot_->sites.data());
      own.stop_costs.push_back(weights_.energy * air_.power->at(0).stopping(stay) + rate_ * stay +
                               weights_.waiting * order.priority * (soonest - order.release));
    }
    places.push_back(slot_->sites.size());
    own.arcs.clear();
    for (int head = 0; head <= own.base(); ++head) {
      for (int tail = 0; tail <= own.base(); ++tail) {
        const Profile& leg = profiles_[places[head] * (slot_->sites.size() + 1) + places[tail]];
        double fixed = weights_.energy * leg.drag + weights_.distance * leg.metres;
        if (leg.seconds == NEVER || !may_follow(tail, head, leg.seconds))
          own.arcs.emplace_back();
        else
          own.arcs.push_back(
              {fixed + rate_ * leg.seconds, leg.time, leg.pace, leg.drag, leg.seconds});
      }
    }
    own.top_level = int(aircraft().payload / level_kg_);
    auto is_light = [](const Site* site) { return !site->calls[0].levels; };
    int lights = std::count_if(own.sites.begin(), own.sites.end(), is_light);
    own.most_lights = std::min({lights, most_lights_, slot_->most_stops});
  }

  bool may_follow(int tail, int head, Time seconds) const {
    int base = completion_.base();
    if (tail == head || tail == base || head == base) return tail != head;
    const Site& from = *completion_.sites[tail];
    const Order &one = problem_.orders[from.node], &next = order_at(head);
    double leaves = arrival(from, std::max(span_.first, next.release)) + world_.stay(from.node);
    return one.cluster == next.cluster && leaves + seconds <= next.closes &&
           leaves - world_.stay(from.node) <= one.closes &&
           one.pickup + next.pickup <= aircraft().payload;
  }

  // Cuts the label down to its last so many stops.
  void shorten(int depth) {
    for (; len(path_) > depth; path_.pop_back()) {
      in_label_[path_.back().node] = false;
      for (int cut : cuts_of_[path_.back().node]) --met_[cut];
    }
  }

  void extend(const Extension& next) {
    shorten(next.depth);
    const Site& site = *completion_.sites[next.site];
    const Call& call = site.calls[next.call];
    double paid = path_.empty() ? slot_->launch[order_at(next.site).cluster] : path_.back().paid;
    for (int cut : cuts_of_[site.node]) paid += cut_duals_[cut] * (++met_[cut] == 2);
    in_label_[site.node] = true;
    path_.push_back({next.site, site.node, &call, paid - call.earned});
    Label label;
    if (!fly_label(label)) return;
    double onward = completion_.ways(label.lights, label.level, next.site).first;
    if (label.cost + onward >= threshold_) return;
    const Completion::Arc& out = completion_.arc(completion_.base(), next.site);
    double lift = air_.power->at(label.cargo).lift(out.time, out.pace);
    if (label.cost + out.fixed + weights_.energy * lift < threshold_) complete();
    if (len(path_) < slot_->most_stops) branch(label, next.site);
  }

  // Afresh, since a pick-up at the new stop weighs on every later leg. False if it cannot fly.
  bool fly_label(Label& label) const {
    label.takeoff = span_.first, label.last = NEVER;
    for (const Stop& stop : path_) {
      label.cargo += stop.call->drop, label.level += stop.call->levels;
      label.lights += !stop.call->levels;
    }
    double cargo = label.peak = label.cargo, urgency = 0, waiting = 0;
    Time seconds = 0;
    Load load = air_.power->at(cargo);
    for (int n = len(path_) - 1; n >= 0; --n) {
      const Order& order = problem_.orders[path_[n].node];
      const auto& leg = completion_.arc(path_[n].site, n ? path_[n - 1].site : completion_.base());
      label.takeoff = std::max(label.takeoff, order.release);
      label.first = std::max(label.first, order.opens - seconds);
      label.last = std::min(label.last, order.closes - seconds);
      urgency += order.priority, waiting += order.priority * (seconds - order.release);
      Time stay = world_.stay(path_[n].node);
      double joules = load.stopping(stay);
      label.peak = std::max(label.peak, cargo += order.pickup - path_[n].call->drop);
      load = air_.power->at(cargo);
      joules += load.lift(leg.time, leg.pace);
      label.cost += leg.fixed + rate_ * stay + weights_.energy * joules;
      label.energy += leg.drag + joules, seconds += stay + leg.seconds;
    }
    const Site& front = *completion_.sites[path_.back().site];
    double soonest = std::max(label.takeoff + front.least_seconds, double(label.first));
    label.last = std::min(label.last, slot_->last_landing - seconds);
    label.cost +=
        fixed_cost_ + path_.back().paid + weights_.waiting * (waiting + urgency * soonest);
    return soonest <= label.last && label.peak <= aircraft().payload &&
           label.energy + front.least_energy <= aircraft().battery;
  }

  // Queues each stop that may come before the label, the most promising on top.
  void branch(const Label& label, int head) {
    int depth = len(path_), first = len(pending_);
    double payload = aircraft().payload;
    Load load = air_.power->at(label.cargo);
    for (int tail = 0; tail < completion_.base(); ++tail) {
      const Completion::Arc& leg = completion_.arc(tail, head);
      if (leg.fixed == INF) continue;
      const Site& site = *completion_.sites[tail];
      double lift = load.lift(leg.time, leg.pace);
      double cost = label.cost + leg.fixed + weights_.energy * lift + completion_.stop_costs[tail];
      if (!depth) cost += slot_->launch[order_at(tail).cluster];
      for (int n = 0; n < len(site.calls); ++n) {
        const Call& call = site.calls[n];
        auto& ways = completion_.ways(label.lights + !call.levels, label.level + call.levels, tail);
        double bound = cost - call.earned + (depth ? ways.avoiding(head) : ways.first);
        if (bound >= threshold_ || in_label_[site.node]) continue;
        bool fits =
            label.cargo + call.drop <= payload && label.peak + order_at(tail).pickup <= payload &&
            label.energy + leg.drag + lift + site.least_energy <= aircraft().battery &&
            arrival(site, label.takeoff) + world_.stay(site.node) + leg.seconds <= label.last;
        if (fits) pending_.push_back({bound, depth, tail, n});
      }
    }
    auto dearer = [](const Extension& a, const Extension& b) { return a.bound > b.bound; };
    auto begin = pending_.begin() + first;
    int kept = 1 + (depth == 1 ? 2 * breadth_ : depth < 4 ? breadth_ / std::max(depth - 1, 1) : 0);
    if (breadth_ && depth && pending_.end() - begin > kept) {
      std::nth_element(begin, pending_.end() - kept, pending_.end(), dearer);
      begin = pending_.erase(begin, pending_.end() - kept);
    }
    std::sort(begin, pending_.end(), dearer);
  }

  // Notes the sortie that flies from the base to the label.
  void complete() {
    Found& sortie = scratch_;
    sortie.slot = span_.slot, sortie.stops.clear(), sortie.drops.clear();
    for (auto stop = path_.rbegin(); stop != path_.rend(); ++stop) {
      sortie.stops.push_back(stop->node), sortie.drops.push_back(stop->call->drop);
    }
    int fleet = slot_->fleet;
    Route route{sortie.stops.data(), len(sortie.stops), sortie.drops.data()};
    Figures flown = problem_.fly(fleet, slot_->window, route, slot_->last_landing);
    if (!flown) return;
    Time busy = problem_.busy(fleet, flown.seconds), first = flown.earliest;
    double slope = weights_.waiting * flown.urgency;
    auto takeoff = prices_.cheapest(fleet, first, flown.latest, busy, slope, first);
    sortie.cost = weights_.of(flown, 0) + takeoff.cost + path_.back().paid;
    // Only the span that holds its best take-off lists it.
    bool ours = span_.first <= takeoff.second && takeoff.second <= span_.last;
    if (sortie.cost >= threshold_ || !(ours || breadth_)) return;
    auto fails = [&] {
      double battery = aircraft().battery * (1 + 1e-8);
      return problem_.fails(fleet, slot_->window, route, resistance_, battery);
    };
    if (!breadth_) {
      if (!fails()) found_.push_back(sortie);
      return;
    }
    // A heuristic search keeps the few best for each first stop and number of stops.
    Ints& rivals = rivals_[{sortie.stops[0], route.size}];
    int worst = -1;
    for (int rival : rivals) {
      const Found& other = found_[rival];
      if (other.slot == sortie.slot && other.stops == sortie.stops && other.drops == sortie.drops) {
        return;
      }
      if (worst < 0 || other.cost > found_[worst].cost) worst = rival;
    }
    bool room = len(rivals) <= breadth_;
    if (!(room || sortie.cost < found_[worst].cost) || fails()) return;
    if (room)
      rivals.push_back(len(found_)), found_.push_back(sortie);
    else
      found_[worst] = sortie;
  }

  void list_found(Results& out) {
    auto sorties = out.table({"slot", "size", "cost"}), stops = out.table({"node", "drop"});
    for (const Found& sortie : found_) {
      sorties.add(sortie.slot, sortie.stops.size(), sortie.cost);
      for (int n = 0; n < len(sortie.stops); ++n) stops.add(sortie.stops[n], sortie.drops[n]);
    }
    found_.clear(), rivals_.clear();
  }

  int home() const { return world_.fleets[slot_->fleet].base; }
  const Aircraft& aircraft() const { return problem_.aircraft[slot_->fleet]; }
  const Order& order_at(int site) const { return problem_.orders[completion_.sites[site]->node]; }

  const Problem& problem_;
  const World& world_;
  const Weights weights_;
  const TimePrices prices_;
  const double level_kg_, resistance_, typical_seconds_;
  const int most_lights_;
  const int
      breadth_;  // 0 for an exact search; otherwise a label gets only about so many extensions
  const Floats cut_duals_;     // of the subset-row cuts
  std::vector<Ints> cuts_of_;  // by node
  std::vector<Slot> slots_;
  std::vector<Span> spans_;
  int next_span_ = 0;
  double threshold_ = 0;

  // The span that is being searched.
  Span span_{};
  const Slot* slot_ = nullptr;
  Conditions air_{};
  std::vector<Profile> profiles_;  // between the sites of the slot, by head and tail
  Time longest_ = 0;               // no sortie lasts longer
  double fixed_cost_ = 0, rate_ = 0;
  Completion completion_;

  // The label, from its last stop to its first. `paid` is the duals of rows, less what is earned.
  struct Stop {
    int site, node;
    const Call* call;
    double paid;
  };
  std::vector<Stop> path_;
  Ints met_;  // by cut: how many of its customers the label has
  std::vector<char> in_label_;
  std::vector<Extension> pending_;

  Found scratch_;
  std::vector<Found> found_;
  std::map<std::pair<int, int>, Ints> rivals_;
};
