#include "engine/streams/requests.hpp"

#include <utility>

#include "engine/aggregates/aggregation.hpp"
#include "engine/queries/page_token.hpp"

namespace owl::streams {
namespace {

StartPoint present_of(store::Store& store) {
  const Timestamp time = store.settled_time();  // First, so that it is not too late.
  return {store.snapshot(), time};
}

// A search that was bound before keeps its fields if the index has gone. A user who could find
// nothing learns nothing of the index, and a collection that is known to be missing needs none.
Status bind_search(View& view, const store::Snapshot& snapshot, const queries::Indexes& indexes) {
  if (view.query().text.search.empty()) return {};
  const store::Path& collection = view.anchor();
  const bool may_find = view.permit().may_read_below(collection);
  const bool was_bound = view.query().matcher != nullptr;
  if (was_bound && !may_find) return {};

  queries::Query query = view.query();
  const Status bound = query.bind_search(indexes.of(query.scope_at(collection)));
  if (bound) view = view.with_query(std::move(query));
  if (bound || was_bound || !may_find) return {};
  const Result<store::HeaderRef> found = snapshot.find(collection);
  if (!found) return found.error();
  return !*found && view.permit().always_knows_of(collection) ? Status() : bound;
}

Status apply_page_token(View& view, const std::string& token, const StartPoint& now) {
  if (token.empty()) return {};
  Result<std::string> position = queries::read_page_token(token, view.search_in(now.snapshot));
  if (!position) return position.error();
  view = view.starting_after(std::move(*position));
  return {};
}

}  // namespace

Status authorize(SubscribeRequest& request, const access::Authorizer& authorizer,
                 store::Store& store, const queries::Indexes& indexes) {
  StartPoint now = present_of(store);
  const View& view = request.watched.view;
  if (view.query().aggregates()) {
    if (const auto parsed = aggregates::Aggregation::parse(view.query()); !parsed)
      return parsed.error();
  }
  const auto granted = authorizer.authorize(view.anchor().database(), *now.snapshot);
  if (!granted) return granted.error();
  for (const store::Path& path : request.paths) {
    const rules::Permit& permit = (*granted)->permit;
    if (path.is_document() && permit.may_read(path)) continue;
    if (Status allowed = permit.require_listing(path); !allowed) return allowed;
  }
  Result<AuthorizedView> watched = AuthorizedView::of(view, authorizer, *now.snapshot);
  if (!watched) return watched.error();
  if (Status bound = bind_search(watched->view, *now.snapshot, indexes); !bound) return bound;
  if (Status applied = apply_page_token(watched->view, request.page_token, now); !applied)
    return applied;
  request.watched = std::move(*watched);
  request.authorized_at = std::move(now);
  return {};
}

Status authorize(ResubscribeRequest& request, store::Store& store,
                 const queries::Indexes& indexes) {
  request.authorized_at = present_of(store);
  Result<AuthorizedView> watched =
      AuthorizedView::of(request.held.view, *request.authorizer, *request.authorized_at.snapshot);
  if (!watched) return watched.error();
  request.watched = std::move(*watched);
  return bind_search(request.watched.view, *request.authorized_at.snapshot, indexes);
}

}  // namespace owl::streams
