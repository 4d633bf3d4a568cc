#pragma once

#include <memory>

#include "document/json/value.hpp"
#include "document/schema/node.hpp"

namespace owl::schema {

class Run;

// A compiled schema's graph, and its translation into the valijson subschemas and constraints that
// do the validating.
// Immutable: any number of threads may evaluate at once, each with its own Run.
class Engine {
 public:
  explicit Engine(Graph graph);
  ~Engine();

  const Node& root() const { return graph_.front(); }

  // Only Run::accepts calls this. Other code calls that, for its cache and its limits.
  bool evaluate(const Node& node, const json::Value& value, Run& run) const;

 private:
  class Subschemas;

  Graph graph_;
  std::unique_ptr<const Subschemas> subschemas_;
};

}  // namespace owl::schema
