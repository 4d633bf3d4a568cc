#pragma once

#include <cstdint>

#include "engine/queries/search.hpp"

namespace owl::queries {

// How much of a collection a search covers and its caller may read. Ranking takes statistics only
// from those that are `whole`, so that an order reveals nothing of a hidden document.
enum class CollectionAccess : std::uint8_t { none, partial, whole };

// It makes the rules' lookups, and fails if they do.
Result<CollectionAccess> access_to(const Search& search, const store::Path& collection);

}  // namespace owl::queries
