#pragma once

#include <string>

#include "http/request.hpp"
#include "storage/store/index_spec.hpp"

// An index as the parameters of `mode=index`, and back.

namespace owl::http::routes {

Result<store::IndexSpec> read_index(const Request& request);
// Without a `?` or an `&` in front.
std::string parameters_of(const store::IndexSpec& index);

// What to tell somebody who asks for `field=a,b`, and probably means a compound index. It is empty
// for any other request.
std::string advice_on_field(const Query& query);

}  // namespace owl::http::routes
