"""The analyses and the failure database, as pages and as an API."""

from concurrent.futures import ThreadPoolExecutor

from fastapi import APIRouter

from daq.service.service import Service
from daq.web.tools.failure_pages import failure_pages
from daq.web.tools.failures import failure_routes
from daq.web.tools.routes import analysis_routes


def tool_routes(service: Service) -> APIRouter:
    # One thread of their own: analyses queue up, and take none of those that acquisition needs.
    worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="analysis")
    router = APIRouter()
    router.include_router(analysis_routes(service, worker))
    router.include_router(failure_routes(service, worker))
    router.include_router(failure_pages(service))
    return router
