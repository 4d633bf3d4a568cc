#include "engine/queries/candidate_text.hpp"

#include <utility>

namespace owl::queries {

Result<const store::Version*> CandidateText::load(const Search& search,
                                                  const Candidate& candidate) {
  const store::VersionHeader& header = candidate.header;
  if (const store::Version* whole = header.as_version()) return whole;
  if (header_ != &header) {
    Result<store::VersionRef> text =
        search.snapshot->load(search.collection.child(candidate.name), &header, store::Use::scan);
    if (!text) return text.error();
    header_ = &header;
    text_ = std::move(*text);
  }
  return text_.get();
}

}  // namespace owl::queries
