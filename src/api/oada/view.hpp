#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::oada {

struct ViewShape;

// The `view` parameter: how a reply differs from the plain one. docs/oada.md gives its forms.
// Immutable and cheap to copy: any number of threads may use it at once.
class View {
 public:
  // What a GET of a link's `_id` would give. With Errc::not_found or Errc::forbidden the link is
  // left as it is; any other error ends the view.
  using Expand = std::function<Result<json::Value>(const std::string& id)>;

  // Fails with Errc::invalid.
  static Result<View> parse(std::string_view text);

  // Below the top of `value`, an object with a string `_id` is a link. Fails with Errc::invalid if
  // the view expands too far: too deep, too often, or reading or giving more than about
  // `max_bytes`. Calls `expand` at most once for each id.
  Result<json::Value> apply(json::Value value, const Expand& expand, std::size_t max_bytes) const;

 private:
  std::shared_ptr<const ViewShape> root_;  // Null changes nothing.
};

}  // namespace owl::oada
