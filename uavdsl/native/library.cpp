// The entry points of the library, and the classes that Python may make.

#include <new>

#include "annealing.hpp"
#include "pricing.hpp"
#include "q_routes.hpp"
#include "routing.hpp"

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

namespace {

struct Reply {
  Kernel* object;
  const char* error;
  const char* names;
  const std::int64_t* sizes;
  const double* values;
};

Kernel* create(std::string_view method, Kernel* parent, const Arguments& in) {
  if (method == "new Separation") return new Separation(in);
  if (method == "new Problem") return new Problem(dynamic_cast<Separation&>(*parent), in);
  if (method == "new Pricing") return new Pricing(dynamic_cast<Problem&>(*parent), in);
  if (method == "new Annealing") return new Annealing(dynamic_cast<Problem&>(*parent), in);
  if (method == "new Routing") return new Routing(dynamic_cast<Problem&>(*parent), in);
  if (method == "new QRoutes") return new QRoutes(dynamic_cast<Problem&>(*parent), in);
  return method == "new TimePrices" ? new TimePrices(in) : nullptr;
}

}  // namespace

// The reply lasts until the thread's next call.
EXPORT const Reply* uavdsl_call(Kernel* object, const char* method, const char* names,
                                const Arguments::Array* arrays) {
  thread_local Reply reply;
  thread_local std::string text;
  thread_local Times sizes;
  thread_local Floats values;
  try {
    Arguments in(names, arrays);
    Results out;
    Kernel* created = create(method, object, in);
    if (!created && !(object && object->call(method, in, out))) {
      throw std::invalid_argument(std::string("no method ") + method);
    }
    text = out.names, sizes = {}, values = Floats();
    for (const Floats& array : out.arrays) {
      sizes.push_back(array.size());
      values.insert(values.end(), array.begin(), array.end());
    }
    reply = {created, nullptr, text.c_str(), sizes.data(), values.data()};
  } catch (const std::bad_alloc&) {
    reply = {nullptr, "memory", nullptr, nullptr, nullptr};
  } catch (const std::exception& error) {
    text = error.what();
    reply = {nullptr, text.c_str(), nullptr, nullptr, nullptr};
  }
  return &reply;
}

EXPORT void uavdsl_delete(Kernel* object) { delete object; }
