#pragma once

#include <memory>

#include "document/json/value.hpp"
#include "document/schema/node.hpp"

namespace owl::schema {

class Run;

// A graph, and the same graph as valijson's subschemas and constraints, which give the verdicts.
// Immutable: any number of threads may evaluate at once, each with its own Run.
class Engine {
 public:
  explicit Engine(Graph graph);
  ~Engine();

  const Node& root() const { return graph_.front(); }

  // For Run::accepts, which everything else calls.
  bool evaluate(const Node& node, const json::Value& value, Run& run) const;

 private:
  class Subschemas;

  Graph graph_;
  std::unique_ptr<const Subschemas> subschemas_;
};

}  // namespace owl::schema
