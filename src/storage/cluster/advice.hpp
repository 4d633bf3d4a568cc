#pragma once

#include <string_view>

#include "base/result.hpp"

namespace owl::cluster {

// The cause and the cure of a failed call to etcd, if its message shows a known fault in how etcd
// is set up; otherwise empty. The text names no address, so a client may see it.
std::string_view advice_on(const Error& failure);

// What a client may be told when etcd cannot be reached. The cause itself names addresses.
Error no_quorum();
// The advice on a failed call, or else `no_quorum`.
Error public_failure(const Error& failure);
// `failure` with the advice on `cause`, if there is any, after it.
Error with_advice(Error failure, const Error& cause);

}  // namespace owl::cluster
