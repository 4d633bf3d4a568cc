#pragma once

#include <functional>

#include "api/crud/collection.hpp"
#include "engine/operations/context.hpp"
#include "engine/queries/results.hpp"

namespace owl::crud {

// Finds the documents of a collection that match a filter and that the user may read. A condition
// on `_id` is applied to the documents' names, which are in order already and so need no index.
// Immutable: any number of threads may use it at once.
class Finder {
 public:
  // Returns false to stop.
  using Visit = std::function<bool(const queries::Row&)>;

  // Fails with Errc::invalid.
  static Result<Finder> parse(const Collection& collection, const json::Object& filter,
                              access::AuthorizerRef authorizer);

  // Whether the filter says that `_id` is one ObjectId.
  bool names_one() const { return names_one_; }
  Result<bool> matches(std::string_view id, const store::Version& document,
                       const store::Reader& reader) const;

  // At the visible revision, in order of id.
  Result<queries::Search> search(const ops::Context& context) const;
  // Runs the whole search, so it needs a thread that may block. It stops if the request is
  // cancelled.
  Status for_each(const ops::Context& context, const Visit& visit) const;

 private:
  store::Path collection_;
  store::Interval interval_;
  queries::Query query_;
  access::AuthorizerRef authorizer_;
  bool names_one_ = false;
};

}  // namespace owl::crud
