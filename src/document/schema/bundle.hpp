#pragma once

#include "document/schema/registry.hpp"

namespace owl::schema {

// The user's schema files as OpenAPI components: the main one is `Document`, and the others are
// `Document1` and so on. Each `$ref` between them points into `#/components/schemas/`.
json::Object bundle_of(Registry& registry);

}  // namespace owl::schema
