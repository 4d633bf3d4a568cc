#pragma once

#include "api/crud/api.hpp"
#include "api/crud/collection.hpp"

// One function for each verb. Those that fail with `would_block()` are called again on a worker.

namespace owl::crud {

// A request that has been parsed and validated.
struct Call {
  const Command& request;
  const ops::Context& context;
  Collection collection;
  std::string id;  // In lower case.
  json::Object body;

  store::Path path() const { return collection.path.child(id); }
  Result<access::AuthorizationRef> authorize(const store::Reader& reader) const {
    return request.authorizer->authorize(collection.path.name(), reader);
  }
  Result<ops::Outcome> reply(const json::Object& content) const;
};

// In writes.cpp.
ops::Provisional create(Call& call);
ops::Provisional merge_matching(Call& call);
ops::Provisional put(Call& call);
ops::Provisional merge(Call& call);
ops::Provisional replace_first(Call& call);
ops::Provisional erase(Call& call);
ops::Provisional revert(Call& call);

// In queries.cpp.
Result<ops::Outcome> retrieve(const Call& call);
Result<ops::Outcome> query(const Call& call);

// In records.cpp.
Result<ops::Outcome> list_records(const Call& call);
Result<ops::Outcome> get_record(const Call& call);
Result<ops::Outcome> get_entity(const Call& call);

// One event in the history of one document.
struct Record {
  Collection collection;
  store::Path path;
  store::Action action;
  Timestamp time;
  json::Object entity;  // The document as a write left it, or as it was before a deletion.
  // For a revert, the id of the record that it restored. Otherwise empty.
  std::string reverted_from;
};
Result<Record> find_record(const Call& call);

}  // namespace owl::crud
