// Named arrays in and out: the C++ side of `__init__.py`.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <deque>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

using Ints = std::vector<int>;
using Floats = std::vector<double>;
using Time = std::int64_t;  // in whole seconds
using Times = std::vector<Time>;

constexpr double INF = std::numeric_limits<double>::infinity();
constexpr Time NEVER = Time{1} << 40;

template <class List>
int len(const List& list) {
  return static_cast<int>(list.size());
}

inline bool holds(const Ints& list, int item) {
  return std::find(list.begin(), list.end(), item) != list.end();
}

// So many of the items, by rising key.
template <class Key>
Ints least_by(const Ints& items, int count, Key key) {
  std::vector<std::pair<double, int>> keyed;
  for (int item : items) keyed.push_back({key(item), item});
  auto end = keyed.begin() + std::min(len(keyed), count);
  std::partial_sort(keyed.begin(), end, keyed.end());
  Ints found;
  for (auto each = keyed.begin(); each != end; ++each) found.push_back(each->second);
  return found;
}

class Arguments {
 public:
  struct Array {
    std::int64_t address, size, whole;
  };

  // The names are separated by spaces.
  Arguments(std::string_view names, const Array* arrays) : arrays_(arrays) {
    while (!names.empty()) {
      names_.push_back(names.substr(0, names.find(' ')));
      names.remove_prefix(std::min(names_.back().size() + 1, names.size()));
    }
  }

  bool has(std::string_view name) const { return std::count(names_.begin(), names_.end(), name); }
  Ints ints(std::string_view name) const { return list<int>(name); }
  Times times(std::string_view name) const { return list<Time>(name); }
  Floats floats(std::string_view name) const { return list<double>(name); }
  double number(std::string_view name) const { return floats(name).at(0); }
  int integer(std::string_view name) const { return ints(name).at(0); }

 private:
  template <class T>
  std::vector<T> list(std::string_view name) const {
    auto found = std::find(names_.begin(), names_.end(), name);
    if (found == names_.end()) throw std::invalid_argument("no argument " + std::string(name));
    const Array& array = arrays_[found - names_.begin()];
    auto wholes = reinterpret_cast<const std::int64_t*>(array.address);
    auto floats = reinterpret_cast<const double*>(array.address);
    if (array.whole) return std::vector<T>(wholes, wholes + array.size);
    return std::vector<T>(floats, floats + array.size);
  }

  std::vector<std::string_view> names_;
  const Array* arrays_;
};

// A table: each row adds one value to each of some named arrays.
class Results {
 public:
  class Table {
   public:
    explicit Table(std::vector<Floats*> columns) : columns_(std::move(columns)) {}

    template <class... Values>
    void add(Values... values) {
      int column = 0;
      (columns_[column++]->push_back(static_cast<double>(values)), ...);
    }

   private:
    std::vector<Floats*> columns_;
  };

  Table table(std::initializer_list<const char*> headings) {
    std::vector<Floats*> columns;
    for (const char* heading : headings) {
      names += std::string(heading) + " ";
      columns.push_back(&arrays.emplace_back());
    }
    return Table(columns);
  }

  std::string names;
  std::deque<Floats> arrays;
};

class Deadline {
 public:
  explicit Deadline(double seconds) : seconds_(seconds) {}
  bool passed() const { return std::chrono::duration<double>(now() - start_).count() > seconds_; }

 private:
  static std::chrono::steady_clock::time_point now() { return std::chrono::steady_clock::now(); }

  double seconds_;
  std::chrono::steady_clock::time_point start_ = now();
};

struct Kernel {
  virtual ~Kernel() = default;
  // False if it has no such method.
  virtual bool call(std::string_view method, const Arguments& in, Results& out) = 0;
};
