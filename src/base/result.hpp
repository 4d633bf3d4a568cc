#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <utility>

#include <boost/system/result.hpp>

namespace owl {

// Why something failed. Only http/ turns a code into a status.
enum class Errc : std::uint8_t {
  invalid,              // The input is malformed, or breaks a rule or the schema.
  unauthorized,         // The caller has no valid token.
  forbidden,            // The caller may not do this.
  not_found,            // The resource, or one above it, does not exist.
  gone,                 // The revision asked for is no longer kept.
  precondition_failed,  // A condition that the caller set does not hold.
  conflict,             // What is stored stands in the way.
  patch_failed,         // A well-formed patch cannot apply to this document.
  unprocessable,        // The request is well formed, but does not fit the data that is there.
  too_large,            // The input passes a size limit.
  unsupported,          // The input is in an encoding that we do not read.
  rate_limited,         // The caller has asked too often, or holds too much open.
  storage_refused,      // The write was not stored, and left no trace.
  outcome_unknown,      // The write may or may not have been stored.
  unavailable,          // The server cannot answer now; nothing was changed.
  not_leader,           // As `unavailable`, but the leader of the cluster could answer.
  would_block,          // An event loop must not wait for this. No client is ever told so.
};

// Tells apart failures of one Errc that a program would handle in different ways.
enum class Reason : std::uint8_t {
  none,
  invalid_json,
  schema_violation,
  already_exists,
  unused_parameter,
  token_expired,
  invalid_credentials,
  origin_refused,
  memory_full,
  storage_share_full,
  definition_violated,
  duplicate_key,
};

// The message names the cause, in words that a user can act on.
struct Error {
  Errc code = Errc::invalid;
  std::string message;
  Reason reason = Reason::none;
  std::uint32_t retry_after_seconds = 0;  // For Errc::rate_limited.
};

inline Error invalid(std::string cause) {
  return {Errc::invalid, std::move(cause)};
}

inline Error rate_limited(std::string cause, std::chrono::nanoseconds wait) {
  const auto seconds = std::chrono::ceil<std::chrono::seconds>(wait).count();
  return {Errc::rate_limited, std::move(cause), Reason::none, static_cast<std::uint32_t>(seconds)};
}

// A value or an Error. Test it as a bool, then use `*`, `->` or `error()`.
template <class T>
using Result = boost::system::result<T, Error>;

// `return {};` is success.
using Status = Result<void>;

}  // namespace owl
