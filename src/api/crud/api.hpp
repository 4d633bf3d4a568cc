#pragma once

#include <cstdint>
#include <string>

#include "api/crud/encoding.hpp"
#include "document/json/body.hpp"
#include "engine/operations/context.hpp"

// The Version History API, as a view of the store and its history. docs/history.md describes it.

namespace owl::crud {

enum class Verb : std::uint8_t {
  create,
  merge_matching,
  put,
  merge,
  replace_first,
  erase,
  revert,

  retrieve,
  query,
  list_records,
  get_record,
  get_entity,
};

// A request as it arrived, not yet validated. Each verb uses only some of these members.
struct Command {
  Verb verb = Verb::query;
  std::string database;
  std::string collection;
  std::string id;
  std::string record_id;
  std::string property;
  std::string value;
  json::Body body;
  ops::Conditions conditions;  // They apply to each document that the request writes.
  Format reply_format = Format::json;
  std::string user;
  access::AuthorizerRef authorizer;
};

// The outcome's content is the whole reply, in the format asked for. Errc::unprocessable says that
// the store refuses the operation, and Errc::precondition_failed that a query is invalid.
ops::Task task_for(Command request);

}  // namespace owl::crud
