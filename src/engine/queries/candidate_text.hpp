#pragma once

#include "engine/queries/document_source.hpp"
#include "engine/queries/search.hpp"

namespace owl::queries {

// Loads texts one at a time, for a source whose candidates are in no order that could be read
// ahead. It keeps the last one, since a plan asks for it again after a pause.
class CandidateText {
 public:
  // As DocumentSource::load.
  Result<const store::Version*> load(const Search& search, const Candidate& candidate);

 private:
  store::HeaderRef header_;
  store::VersionRef text_;
};

}  // namespace owl::queries
