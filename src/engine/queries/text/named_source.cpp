#include "engine/queries/text/named_source.hpp"

#include "index/epoch.hpp"

namespace owl::queries {

Result<const store::Version*> NamedSource::load(Turn& /*turn*/, const Candidate& candidate) {
  return text_.load(search_, candidate);
}

Result<bool> NamedSource::offer(Turn& turn, const Visit& visit, std::string_view name,
                                bool is_searched, std::string_view rank) const {
  const index::ReadGuard guard;
  turn.spend(cost::lookup);
  const Result<store::HeaderRef> header = search_.snapshot->find(search_.collection.child(name));
  if (!header) return header.error();
  return !*header ||
         visit({.name = name, .header = **header, .key = rank, .is_searched = is_searched});
}

Status StaleDocuments::advance(Turn& turn, const Visit& visit) {
  for (; !done() && !turn.is_over(); ++next_) {
    const Result<bool> moves_on = offer(turn, visit, *next_, false);
    if (!moves_on) return moves_on.error();
    if (!*moves_on) break;
  }
  return {};
}

}  // namespace owl::queries
