<?xml version="1.0" encoding="UTF-8"?>
<!-- For the node /gfrls with the joint preset. For another model, replace the parameters' names. -->
<root>
  <tabbed_widget name="Main Window" parent="main_window">
    <Tab tab_name="Estimate" containers="1">
      <Container>
        <DockSplitter orientation="-" count="4" sizes="0.25;0.25;0.25;0.25">
          <DockArea name="Parameters">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/gfrls/estimate_stamped/inertia/position" color="#0072b2"/>
              <curve name="/gfrls/estimate_stamped/viscous/position" color="#e69f00"/>
              <curve name="/gfrls/estimate_stamped/coulomb/position" color="#009e73"/>
              <curve name="/gfrls/estimate_stamped/offset/position" color="#d55e00"/>
            </plot>
          </DockArea>
          <DockArea name="Standard deviations">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/gfrls/std_stamped/inertia/position" color="#0072b2"/>
              <curve name="/gfrls/std_stamped/viscous/position" color="#e69f00"/>
              <curve name="/gfrls/std_stamped/coulomb/position" color="#009e73"/>
              <curve name="/gfrls/std_stamped/offset/position" color="#d55e00"/>
            </plot>
          </DockArea>
          <DockArea name="Residual">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/gfrls/residual/data[0]" color="#0072b2"/>
            </plot>
          </DockArea>
          <DockArea name="Trusted">
            <plot mode="TimeSeries" style="Steps">
              <curve name="/gfrls/trusted/data" color="#0072b2"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <Tab tab_name="Health" containers="1">
      <Container>
        <DockSplitter orientation="-" count="4" sizes="0.25;0.25;0.25;0.25">
          <DockArea name="Eigenvalues of P">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/diagnostics//gfrls/gfrls: covariance/min_eigenvalue" color="#0072b2"/>
              <curve name="/diagnostics//gfrls/gfrls: covariance/max_eigenvalue" color="#e69f00"/>
            </plot>
          </DockArea>
          <DockArea name="Forgetting factor">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/diagnostics//gfrls/gfrls: covariance/forgetting_factor" color="#0072b2"/>
            </plot>
          </DockArea>
          <DockArea name="Excitation">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/diagnostics//gfrls/gfrls: excitation/lower_bound" color="#0072b2"/>
            </plot>
          </DockArea>
          <DockArea name="Certified half-widths">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/gfrls/error_bound/data[0]" color="#0072b2"/>
              <curve name="/gfrls/error_bound/data[1]" color="#e69f00"/>
              <curve name="/gfrls/error_bound/data[2]" color="#009e73"/>
              <curve name="/gfrls/error_bound/data[3]" color="#d55e00"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <currentTabIndex index="0"/>
  </tabbed_widget>
  <use_relative_time_offset enabled="1"/>
  <streaming_buffer_size value="60"/>
</root>
