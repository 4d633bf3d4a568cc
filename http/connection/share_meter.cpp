#include "http/connection/share_meter.hpp"

namespace owl::http {

shares::Share* ShareMeter::share_of(const RequestContext& caller) {
  if (shares_ == nullptr || caller.is_unlimited()) return nullptr;
  if (!share_ || caller_ != caller.user()) {
    caller_ = caller.user();
    share_ = shares_->of(caller_);
  }
  return share_.get();
}

Status ShareMeter::take_request(const RequestContext& caller) {
  shares::Share* share = share_of(caller);
  return share != nullptr ? share->take_request() : Status();
}

Result<shares::Share::StreamSlot> ShareMeter::open_stream(const RequestContext& caller) {
  shares::Share* share = share_of(caller);
  return share != nullptr ? share->open_stream() : nullptr;
}

}  // namespace owl::http
