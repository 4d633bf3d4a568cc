#pragma once

#include "http/connection/request_pipeline.hpp"
#include "http/connection/session.hpp"

namespace owl::http {

// Sends a connection's responses. It asks for each slice of a long one only when the socket has
// taken the slice before, so a slow reader costs one slice of memory.
class ReplyWriter {
 public:
  ReplyWriter(RequestPipeline& pipeline, Session& session)
      : pipeline_(pipeline), session_(session) {}

  void respond(Response&& response);
  // Adds to an endless response, which has no other slices left.
  void continue_with(SourceRef source) { source_ = std::move(source); }
  // Asks for the next slice, if there is one and the socket is ready for it.
  void pump();

  bool has_slices_left() const { return source_ != nullptr; }

 private:
  void send(Result<Source::Slice>& slice);

  RequestPipeline& pipeline_;
  Session& session_;
  SourceRef source_;  // What remains of a long response, or of a stream's opening.
  bool is_endless_ = false;
  bool is_pulling_ = false;
};

}  // namespace owl::http
