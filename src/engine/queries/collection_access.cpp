#include "engine/queries/collection_access.hpp"

namespace owl::queries {
namespace {

CollectionAccess access_by_path(const rules::Permit& permit, const store::Path& collection) {
  if (permit.always_reads_in(collection)) return CollectionAccess::whole;
  return permit.may_read_below(collection) ? CollectionAccess::partial : CollectionAccess::none;
}

}  // namespace

Result<CollectionAccess> access_to(const Search& search, const store::Path& collection) {
  if (!search.scope().has_collection(collection)) return CollectionAccess::none;
  const CollectionAccess access = access_by_path(search.permit, collection);
  if (access != CollectionAccess::partial || !search.permit.has_lookups()) return access;
  rules::Dependencies unused;
  const Result<rules::Permit> narrowed = search.permit.for_reading(
      collection, rules::Permit::Reach::children, *search.snapshot, unused);
  if (!narrowed) return narrowed.error();
  return access_by_path(*narrowed, collection);
}

}  // namespace owl::queries
